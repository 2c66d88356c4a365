"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    It is a `ValueError`. The dashboard and the command show its message, and nothing else.

    >>> from tscp_core import calibrate
    >>> try:
    ...     calibrate([1, 2, 3], alpha=90)
    ... except InputError as error:
    ...     print("between 0 and 1" in str(error))
    True
    """

    @property
    def message(self) -> str:
        """The text as it was raised. Unlike `str(error)`, a `Message` keeps its settings here."""
        text = self.args[0] if len(self.args) == 1 else None
        return text if isinstance(text, str) else str(self)
