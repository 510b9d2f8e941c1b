"""A command's failure that is not the fault of its input."""

from platemill.files.errors import InputError


class CommandError(Exception):
    """Its text is the whole message for the user, and the exit status is 1."""


def refusal(code: str, message: str) -> Exception:
    """For a private stack, which knows only what the command gave it: whatever it refuses, the input is at fault."""
    return (InputError if code in ("INVALID_ARGUMENT", "FAILED_PRECONDITION", "NOT_FOUND") else CommandError)(message)
