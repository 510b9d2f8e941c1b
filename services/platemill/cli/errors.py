"""A command's failure that is not the fault of its input."""


class CommandError(Exception):
    """Its text is the whole message for the user, and the exit status is 1."""
