"""The error raised for bad input."""


class InputError(ValueError):
    """Input that cannot be used. `field` names the argument or key at fault, where there is one."""

    def __init__(self, reason: str, field: str | None = None) -> None:
        super().__init__(f"{field}: {reason}" if field else reason)
        self.reason = reason
        self.field = field
