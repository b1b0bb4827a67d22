"""The trait types of the models."""

from collections.abc import Iterable
from typing import Any, NoReturn, TypeVar

from traitlets import HasTraits, TraitError, TraitType

from densiwidget.data.errors import DataError, unknown

T = TypeVar("T")


class SettingError(DataError, TraitError):
    """A value that a model refuses. Code that expects either parent catches it."""


class Setting(TraitType[T, Any]):
    """A trait that the fit depends on: a window on one field of the model's settings."""

    def get(self, obj: Any, cls: Any = None) -> T:  # noqa: ARG002
        """Read the field."""
        value: T = obj._read_setting(self.name)
        return value

    def set(self, obj: Any, value: Any) -> None:
        """Change the field, and with it the fit."""
        obj.update(**{str(self.name): value})


class Outcome(TraitType[T, Any]):
    """A read-only trait that tells how fitting goes: a window on the model's state."""

    read_only = True

    def get(self, obj: Any, cls: Any = None) -> T:  # noqa: ARG002
        """Read the field."""
        value: T = getattr(obj._state, str(self.name))
        return value


class Choice(TraitType[T, T]):
    """One of a few values, the first by default."""

    def __init__(self, values: Iterable[T], **options: Any) -> None:
        self.values = tuple(values)
        super().__init__(self.values[0], allow_none=None in self.values, **options)

    def validate(self, obj: HasTraits, value: Any) -> T:  # noqa: ARG002
        """Refuse anything else, and list the choices."""
        if value not in self.values:
            refuse(unknown(str(self.name), value, self.values))
        return self.values[self.values.index(value)]


def refuse(reason: DataError | str) -> NoReturn:
    """Raise a reason as the error that traitlets rolls back on."""
    raise SettingError(str(reason)) from None
