"""The errors whose messages are written for users, and are shown to them without a traceback."""


class ContagionError(Exception):
    """A failure that the message explains in full."""


class InputError(ContagionError, ValueError):
    """A file, setting or request that cannot be used. The message names the place and the fix."""


class ConvergenceError(ContagionError):
    """A model could not be brought within the promised distance of its limit."""
