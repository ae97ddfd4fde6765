"""Settings declared once: ROS parameters, command-line flags and the docs all come from here."""

from __future__ import annotations

import dataclasses
import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pasf_ros.errors import SettingError

OVERRIDES = "overrides"
"""Prefix of a per-joint value: ``overrides.<joint>.<setting>``."""

T = TypeVar("T")
S = TypeVar("S", bound="Settings")


@dataclass(frozen=True)
class Setting:
    """The declaration of one setting.

    Attributes:
        kind: ``bool``, ``int``, ``float`` or ``str``; for a list, the kind of its items.
        zero: What 0 stands for, where 0 is accepted beside the range.
        live: Whether a running node accepts a change.
        per_joint: Whether ``overrides.<joint>.<name>`` may replace it for one joint.
    """

    name: str
    default: Any
    description: str
    kind: type
    is_list: bool = False
    unit: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    zero: str = ""
    choices: tuple[str, ...] = ()
    live: bool = False
    per_joint: bool = False

    @property
    def allowed(self) -> str:
        """The accepted values, in words."""
        if self.choices:
            text = "one of " + ", ".join(self.choices)
        elif self.kind is bool:
            text = "true or false"
        elif self.kind is str:
            text = "text"
        else:
            text = "a whole number" if self.kind is int else "a finite number"
            if math.isfinite(self.maximum):
                text += f" from {self.minimum:g} to {self.maximum:g}"
            elif math.isfinite(self.minimum):
                text += f" of at least {self.minimum:g}"
            text = f"{text} {self.unit}".rstrip()
            if self.zero:
                text += f", or 0 ({self.zero})"
        return f"a list, each item {text}" if self.is_list else text

    def parse(self, value: Any, label: str = "") -> Any:
        """Return ``value`` as this setting's type, or raise a SettingError that gives the range.

        Numbers are taken as YAML and command lines deliver them: ``8`` or ``"5e-06"`` for a real,
        and one item for a list of one.
        """
        try:
            if not self.is_list:
                return self._parse_item(value)
            if isinstance(value, str):
                # Brackets may enclose the list, or belong to an item such as q[0].
                text = value.strip("[] ") if value.lstrip().startswith("[") else value
                value = [item.strip(" '\"") for item in text.split(",")]
            items = value if isinstance(value, Iterable) else [value]
            # A ROS parameter file cannot hold an empty list, so [""] stands for one.
            return tuple(self._parse_item(item) for item in items if item != "")
        except (TypeError, ValueError, OverflowError):
            raise SettingError(
                f"{label or self.name} must be {self.allowed}; got {value!r}"
            ) from None

    def _parse_item(self, value: Any) -> Any:
        if self.kind is bool:
            return ("false", "true").index(str(value).lower()) == 1
        if isinstance(value, bool) or not isinstance(value, (str, numbers.Real)):
            raise TypeError
        if self.kind is str:
            if self.choices and value not in self.choices:
                raise ValueError
            return str(value)
        number = float(value)
        in_range = self.minimum <= number <= self.maximum or (self.zero and number == 0)
        if not (math.isfinite(number) and in_range) or self.kind(number) != number:
            raise ValueError
        return self.kind(number)


def setting(default: T, description: str, *, kind: type | None = None, **details: Any) -> T:
    """Declare a field of a `Settings` dataclass. ``details`` are attributes of `Setting`.

    A tuple default declares a list; an empty one needs ``kind``.
    """
    sample = default[0] if isinstance(default, tuple) and default else default
    declaration = Setting(
        "", default, description, kind or type(sample), isinstance(default, tuple), **details
    )
    return dataclasses.field(default=default, metadata={"setting": declaration})


@dataclass(frozen=True)
class Settings:
    """Base of a frozen dataclass whose fields are made with `setting`; checked on creation.

    Attributes:
        overrides: Per-joint values, as ``{joint: {setting: value}}``.
    """

    overrides: Mapping[str, Mapping[str, Any]] = dataclasses.field(
        default_factory=dict, kw_only=True
    )

    def __post_init__(self) -> None:
        for name, declaration in self.declared().items():
            object.__setattr__(self, name, declaration.parse(getattr(self, name)))
        overrides: dict[str, dict[str, Any]] = {}
        for joint, values in self.overrides.items():
            for name, value in values.items():
                label = f"{OVERRIDES}.{joint}.{name}"
                overrides.setdefault(joint, {})[name] = self.declaration(label).parse(value, label)
        object.__setattr__(self, "overrides", overrides)

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        """Every declaration, by name."""
        return {
            field.name: dataclasses.replace(field.metadata["setting"], name=field.name)
            for field in dataclasses.fields(cls)
            if "setting" in field.metadata
        }

    @classmethod
    def declaration(cls, name: str) -> Setting:
        """The declaration behind a name or an override; a misspelling raises a SettingError."""
        known = cls.declared()
        key = name
        if name.startswith(OVERRIDES + ".") and name.count(".") >= 2:
            known = {key: item for key, item in known.items() if item.per_joint}
            key = name.rpartition(".")[2]
        if key in known:
            return known[key]
        close = difflib.get_close_matches(key, known, n=1)
        hint = f"did you mean '{close[0]}'?" if close else "the choices are " + ", ".join(known)
        raise SettingError(f"'{name}' is not a setting; {hint}")

    def updated(self: S, changes: Mapping[str, Any]) -> S:
        """A checked copy with ``changes``, which are keyed as ROS parameters are."""
        plain: dict[str, Any] = {}
        overrides = {joint: dict(values) for joint, values in self.overrides.items()}
        for name, value in changes.items():
            key = self.declaration(name).name
            if key == name:
                plain[name] = value
            else:
                overrides.setdefault(name[len(OVERRIDES) + 1 : -len(key) - 1], {})[key] = value
        return dataclasses.replace(self, overrides=overrides, **plain)

    def flattened(self) -> dict[str, Any]:
        """Every value, keyed as ROS parameters are: the inverse of `updated`."""
        values = {name: getattr(self, name) for name in self.declared()}
        for joint, own in self.overrides.items():
            values.update({f"{OVERRIDES}.{joint}.{name}": value for name, value in own.items()})
        return values

    def for_joints(self, name: str, joints: Iterable[str]) -> list[Any]:
        """The value of one setting for each joint, overrides applied."""
        return [self.overrides.get(joint, {}).get(name, getattr(self, name)) for joint in joints]

    def check_live_change(self: S, new: S) -> None:
        """Raise a SettingError if ``new`` changes a setting that is fixed at start-up."""
        for name, declaration in self.declared().items():
            if not declaration.live and getattr(self, name) != getattr(new, name):
                raise SettingError(f"{name} cannot change while running; set it at start-up")
