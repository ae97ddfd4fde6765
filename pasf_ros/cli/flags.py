"""Command-line flags from the declaration of settings."""

from __future__ import annotations

import argparse
from typing import Any

from pasf_ros.settings import Setting, Settings


def add_settings(parser: argparse.ArgumentParser, title: str, kind: type[Settings]) -> None:
    """Add a flag for each setting, named like it with dashes for underscores."""
    group = parser.add_argument_group(title)
    for name, setting in kind.declared().items():
        options: dict[str, Any] = {"metavar": "A,B" if setting.is_list else _metavar(setting)}
        if setting.kind is bool:
            options = {"action": argparse.BooleanOptionalAction}
        group.add_argument(_flag(name), help=_help(setting).replace("%", "%%"), **options)


def given_settings(args: argparse.Namespace, kind: type[Settings]) -> dict[str, Any]:
    """The settings whose flags were given, each checked against its range."""
    return {
        name: setting.parse(getattr(args, name), _flag(name))
        for name, setting in kind.declared().items()
        if getattr(args, name) is not None
    }


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _metavar(setting: Setting) -> str:
    if setting.choices:
        return "{" + ",".join(setting.choices) + "}"
    return "NAME" if setting.kind is str else "N"


def _help(setting: Setting) -> str:
    unit = f" Unit: {setting.unit}." if setting.unit else ""
    default = setting.default or setting.zero
    if setting.kind is bool:
        default = "on" if setting.default else "off"
    return setting.description + unit + (f" Default: {default}." if default else "")
