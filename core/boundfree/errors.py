"""What the library raises."""

import reprlib


class BoundfreeError(Exception):
    """The root of every error that the library raises on purpose."""


class InputError(BoundfreeError, ValueError):
    """An argument breaks a rule. The message names the field, the rule and the value."""

    def __init__(self, field: str, rule: str, value: object) -> None:
        super().__init__(field, rule, value)
        self.field = field

    def __str__(self) -> str:
        field, rule, value = self.args
        return f"{field} {rule}, got {reprlib.repr(value)}"


class BudgetError(BoundfreeError):
    """The settings cost more than this machine can compute in real time."""


class MissingExtraError(BoundfreeError, ImportError):
    """An optional part is not installed. The message gives the install command."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f"{feature} needs the '{extra}' extra: in a checkout, run pip install '.[{extra}]'")
