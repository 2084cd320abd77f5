"""The two ways in which the service cannot go on, through no fault of a caller."""


class SetupError(Exception):
    """The operator has something to put right. The message says what, and holds no secret."""


class Unavailable(Exception):
    """The database is down, silent, busy, full or read-only. The same call may work later."""
