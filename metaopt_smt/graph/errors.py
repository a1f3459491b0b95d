"""The error for anything that the user can put right."""


class InputError(ValueError):
    """A bad argument, file or model. The message names the cause."""
