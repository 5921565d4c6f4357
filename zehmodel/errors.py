"""The errors that an operator sees as a message, without a traceback."""


class ZehError(Exception):
    """A failure whose message names the cause and the remedy. Trying again would not help."""


class InputError(ZehError, ValueError):
    """A setting, an argument or a file is wrong or ambiguous."""


class ResultError(ZehError):
    """The results failed a check, so they must not be published."""
