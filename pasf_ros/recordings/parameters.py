"""A parameter file that makes the estimator node run as a separation did."""

from __future__ import annotations

from pathlib import Path

import yaml

from pasf_ros.settings import Settings


def write_parameters(path: Path, settings: Settings) -> None:
    """Write every setting, for the node ``pasf_estimator`` in any namespace."""
    values = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in settings.flattened().items()
        if value != ()  # A ROS parameter file cannot hold an empty list.
    }
    document = {"/**/pasf_estimator": {"ros__parameters": values}}
    text = yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    path.write_text(text, encoding="utf-8")


class _Dumper(yaml.SafeDumper):
    """Quotes the names in a list, since ROS reads some as numbers that YAML does not: ``1e3``."""

    def represent_names(self, names: list[str]) -> yaml.Node:
        items = [self.represent_scalar("tag:yaml.org,2002:str", name, '"') for name in names]
        return yaml.SequenceNode("tag:yaml.org,2002:seq", items, flow_style=True)


_Dumper.add_representer(list, _Dumper.represent_names)
