"""Gazebo's server, headless, which waits after each iteration. ``link.cpp`` is the other end."""

from __future__ import annotations

import json
import os
import shutil
import socket
import subprocess
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pasf_ros.errors import MissingDependencyError, PasfError
from pasf_ros.nodes.rig.rig import TIMEOUT, Rig

Fields = dict[str, Any]
"""A Gazebo message. A field that is zero is left out."""


class Server:
    """Runs ``world`` with the ``gz`` on the PATH, until the rig ends.

    Args:
        models: The folder in which ``model://`` is looked up.
    """

    def __init__(self, rig: Rig, world: Path, models: Path) -> None:
        gz = shutil.which("gz")
        if not gz:
            raise MissingDependencyError("there is no gz on the PATH: run scripts/get-gazebo")
        linked = rig.folder / world.name
        _add_system(world, _build(Path(gz).resolve().parents[1], rig.folder / "link"), linked)
        os.environ["GZ_SIM_RESOURCE_PATH"] = str(models)
        self._channel, theirs = socket.socketpair()
        with theirs:
            self.process = rig.run([gz, "sim", "-s", "-r", str(linked)], stdin=theirs.fileno())
        rig.enter_context(self._channel).settimeout(TIMEOUT)
        self._lines = rig.enter_context(self._channel.makefile("rb"))
        self._commands: list[str] = []

    def tell(self, *words: str) -> None:
        """Note a command, to be carried out before the next iteration."""
        self._commands.append(f"{' '.join(words)}\n")

    def go(self) -> None:
        """Begin the next iteration."""
        commands, self._commands = "".join(self._commands), []
        try:
            self._channel.sendall(f"{commands}go\n".encode())
        except OSError:
            raise self._gone() from None

    def receive(self) -> tuple[str, Fields]:
        """The next message that was subscribed to, and its topic."""
        try:
            topic, _, message = self._lines.readline().partition(b" ")
            return topic.decode(), json.loads(message)
        except (OSError, ValueError):
            raise self._gone() from None

    def _gone(self) -> PasfError:
        return PasfError(f"Gazebo does not answer. It said:\n{self.process.log[-2000:]}")


def _add_system(world: Path, library: Path, result: Path) -> None:
    tree = ElementTree.parse(world)
    for each in tree.iter("world"):
        ElementTree.SubElement(each, "plugin", filename=str(library), name="Link")
    tree.write(result)


def _build(prefix: Path, folder: Path) -> Path:
    for arguments in (
        ["-S", str(Path(__file__).parent), "-B", str(folder), f"-DCMAKE_PREFIX_PATH={prefix}"],
        ["--build", str(folder)],
    ):
        done = subprocess.run(["cmake", *arguments], capture_output=True, text=True, check=False)
        if done.returncode:
            raise MissingDependencyError(
                "the relay needs Gazebo Harmonic or later with its headers, and a C++ compiler. "
                f"Its build against {prefix} said:\n{done.stderr[-2000:]}"
            )
    return folder / "liblink.so"
