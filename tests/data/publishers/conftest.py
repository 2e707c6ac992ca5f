from tests.stand_ins import loopback_only, pauses  # noqa: F401
