"""The sizes past which a request is refused at once. Below them, work is chunked and memory stays bounded."""

from contagion.errors import InputError

MEGABYTE = 1_000_000

BANKS = 2_000
QUARTERS = 400
NETWORKS = 100_000
BROWSER_NETWORKS = 10_000
BROWSER_IMPACT_BANKS = 1_000  # past this, letting each bank fail can take minutes on a single network
BROWSER_WORK = 2e10  # pairs of banks × networks × quarters, in one request
SHOCKS = 2_001
ROWS = 1_000_000
FILES = 2_000
CALLBACK_BYTES = 1 * MEGABYTE
UPLOAD_BYTES = 50 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE


def require_within(count: int, limit: int, what: str, fix: str) -> None:
    """Refuse `count` of `what` (a plural, such as "rows") when it is over `limit`."""
    if count > limit:
        raise InputError(f"{count:,} {what} is over the limit of {limit:,}. {fix}")
