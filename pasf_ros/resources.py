"""Where the package's data files lie: in a wheel, in a colcon install, or in the checkout."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree


def resource(name: str) -> Path:
    """The path of a file under ``msg/`` or ``urdf/``, such as ``"msg/AperiodicEvent.msg"``."""
    package = Path(__file__).absolute().parent
    installed = package / "share"
    return (installed if installed.is_dir() else package.parent) / name


def version() -> str:
    """The version that ``package.xml`` gives. A wheel has it in its metadata instead."""
    manifest = resource("package.xml")
    if manifest.is_file():
        return ElementTree.parse(manifest).findtext("version", "")
    from importlib import metadata

    return metadata.version("pasf_ros")
