"""The one error that users are meant to see."""


class InputError(ValueError):
    """A refusal of data, a file or an option. The message names the cause and the remedy."""
