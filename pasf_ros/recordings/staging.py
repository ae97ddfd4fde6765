"""Outputs that appear whole or not at all, and never in place of an input."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pasf_ros.errors import RecordingError


@contextmanager
def staged(targets: Mapping[str, Path], inputs: Iterable[Path]) -> Iterator[dict[str, Path]]:
    """Give a scratch path for each target, and move all into place if the block ends well.

    Args:
        targets: The outputs, by the flag that asked for each.
        inputs: Files that must stay as they are.
    """
    final = {flag: Path(os.path.realpath(path)) for flag, path in targets.items()}
    taken = dict.fromkeys(inputs, "an input")
    for flag, path in final.items():
        _check(f"{flag} {targets[flag]}", path, taken)
        taken[path] = f"the file of {flag}"
    with ExitStack() as stack:
        scratch = {}
        for flag, path in final.items():
            try:
                # Beside the target, because a move is only atomic within one file system.
                folder = stack.enter_context(TemporaryDirectory(prefix=".pasf-", dir=path.parent))
            except OSError as error:
                raise RecordingError(
                    f"{flag} {targets[flag]} cannot be written in {path.parent}: {error.strerror}"
                ) from None
            scratch[flag] = Path(folder, path.name)
        yield scratch
        for flag, path in final.items():
            os.replace(scratch[flag], path)


def _check(label: str, path: Path, taken: Mapping[Path, str]) -> None:
    for other, owner in taken.items():
        if path == other or (path.exists() and other.exists() and path.samefile(other)):
            raise RecordingError(f"{label} would overwrite {owner}; choose another name")
    if path.exists() and not path.is_file():
        kind = "folder" if path.is_dir() else "device or pipe"
        raise RecordingError(f"{label} is an existing {kind}; choose another name")
