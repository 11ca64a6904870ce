"""Declare settings once, as dataclass fields, and check them wherever they come from.

The command line, the TOML files, the solver parameters and the manifest all read these
declarations, so that a name, a default and a range cannot drift apart.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, TypeVar

from mrcpsp_bench.model.errors import InputError, suggest
from mrcpsp_bench.model.values import MAX_VALUE, plain


class SettingError(InputError):
    """The error for a wrong setting. Whoever catches it names `key` as an option or a TOML key."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key = key
        self.cause = cause


@dataclass(frozen=True)
class Rule:
    """The values that a setting takes: one of `choices`, or a `kind` from `low` to `high`.

    If `many` is set, the setting is a tuple of such values.
    """

    help: str
    kind: type
    low: float = 0
    high: float = MAX_VALUE
    choices: tuple[Any, ...] = ()
    many: bool = False

    def check(self, key: str, value: Any) -> Any:
        """Return the value in the setting's type, or raise a `SettingError` that names `key`."""
        if not self.many:
            return self._check_one(key, value)
        is_array = getattr(value, "ndim", 0) > 0
        items = value if is_array or isinstance(value, list | tuple | range) else [value]
        return tuple(self._check_one(key, item) for item in items)

    def _check_one(self, key: str, value: Any) -> Any:
        value = plain(value)
        if self.choices:
            value = value.lower() if isinstance(value, str) else value
            if type(value) is not self.kind or value not in self.choices:
                allowed = " or ".join(map(repr, self.choices))
                raise SettingError(key, f"must be {allowed}, not {value!r}")
            return value
        if self.kind is str:
            if not isinstance(value, str):
                raise SettingError(key, f"must be text in quotes, not {value!r}")
            return value
        number = "a whole number" if self.kind is int else "a finite number"
        if type(value) not in (int, self.kind) or not -math.inf < value < math.inf:
            raise SettingError(key, f"must be {number}, not {value!r}")
        if value < self.low:
            raise SettingError(key, f"must be at least {self.low:g}, not {value}")
        if value > self.high:
            raise SettingError(key, f"must be at most {int(self.high):,}, not {value}")
        return self.kind(value)


def setting(default: Any, help: str, kind: type | None = None, **limits: Any) -> Any:
    """Return a dataclass field with its `Rule`. A default of None makes the setting optional."""
    rule = Rule(help, kind or type(default), many=isinstance(default, tuple), **limits)
    return field(default=default, metadata={"rule": rule})


def rule_of(declared: "Field[Any]") -> Rule:
    """Return the rule that `setting` attached to a field."""
    return declared.metadata["rule"]


@dataclass(frozen=True)
class Settings:
    """The base class of a group of settings, which checks them all on construction.

    A field is either a `setting` or another group. Users and stored files see one flat list.
    """

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if not _group_of(declared) and (value is not None or declared.default is not None):
                vars(self)[declared.name] = rule_of(declared).check(declared.name, value)


SettingsType = TypeVar("SettingsType", bound=Settings)


def _group_of(declared: "Field[Any]") -> type[Settings] | None:
    factory = declared.default_factory
    return factory if isinstance(factory, type) and issubclass(factory, Settings) else None


def declared_settings(group: type[Settings]) -> "Iterator[Field[Any]]":
    """Yield the field of each setting of a group, and of the groups within it."""
    for declared in fields(group):
        inner = _group_of(declared)
        yield from declared_settings(inner) if inner else [declared]


def flat_values(settings: Settings) -> dict[str, Any]:
    """Return the value of each setting by its name, as `build_settings` takes them."""
    values: dict[str, Any] = {}
    for declared in fields(settings):
        value = getattr(settings, declared.name)
        values |= flat_values(value) if _group_of(declared) else {declared.name: value}
    return values


def pick_settings(group: type[SettingsType], values: Mapping[str, Any]) -> SettingsType:
    """Build a group of settings from those of the named values that belong to it."""
    own: dict[str, Any] = {}
    for declared in fields(group):
        inner = _group_of(declared)
        if inner:
            own[declared.name] = pick_settings(inner, values)
        elif declared.name in values:
            own[declared.name] = values[declared.name]
    return group(**own)


def build_settings(group: type[SettingsType], values: Mapping[str, Any]) -> SettingsType:
    """Build a group of settings from named values. An unknown name is refused with a hint."""
    known = [declared.name for declared in declared_settings(group)]
    for key in values:
        if key not in known:
            raise SettingError(key, f"unknown key; {suggest(key, known)}")
    return pick_settings(group, values)
