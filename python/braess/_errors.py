"""The exceptions, which carry the command's own messages."""


class Error(Exception):
    """Anything that stops braess."""


class InputError(Error, ValueError):
    """A fault in a file, a table or an argument, on which the command exits with 2."""
