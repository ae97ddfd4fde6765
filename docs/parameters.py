"""Writes each node's parameter table into its page, from the declarations of its settings.

Run it as ``scripts/with-ros python docs/parameters.py``. A table stands between the lines
``<!-- parameters: MODULE.CLASS -->`` and ``<!-- end parameters -->``.
"""

from __future__ import annotations

import argparse
import importlib
import re
import sys
from pathlib import Path

from pasf_ros.settings import Setting, Settings

_BLOCK = re.compile(r"(<!-- parameters: ([\w.]+)\.(\w+) -->\n).*?(<!-- end parameters -->)", re.S)


def table(settings: type[Settings]) -> str:
    """A Markdown table of every setting."""
    rows = [["Parameter", "Default", "Accepts", "Live", "Per joint", "Meaning"], ["---"] * 6]
    for item in settings.declared().values():
        flags = ["yes" if flag else "" for flag in (item.live, item.per_joint)]
        rows.append(
            [f"`{item.name}`", f"`{_default(item)}`", _accepts(item), *flags, item.description]
        )
    return "".join("| " + " | ".join(map(_escape, row)) + " |\n" for row in rows)


def refreshed(page: str) -> str:
    """A page with each of its tables made anew."""

    def block(match: re.Match[str]) -> str:
        start, module, name, end = match.groups()
        return start + table(getattr(importlib.import_module(module), name)) + end

    return _BLOCK.sub(block, page)


def _accepts(item: Setting) -> str:
    """What an error message says in a sentence, in a table's few words."""
    text = re.sub(r"a finite number (from )?|one of ", "", item.allowed)
    return text.replace("a list, each item", "list:").replace("a whole number from", "whole,")


def _default(item: Setting) -> str:
    def show(value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else str(value) or '""'

    return f"[{', '.join(map(show, item.default))}]" if item.is_list else show(item.default)


def _escape(cell: str) -> str:
    return cell if cell.startswith("`") else re.sub(r"([|<~*])", r"\\\1", cell)


def main() -> int:
    """Refresh the pages; with ``--check``, only name the stale ones and fail."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if stale")
    parser.add_argument("pages", nargs="*", type=Path, help="default: every page in docs/")
    args = parser.parse_args()
    stale = []
    for path in args.pages or sorted(Path(__file__).parent.glob("*.md")):
        page = path.read_text(encoding="utf-8")
        if (fresh := refreshed(page)) != page:
            stale.append(str(path))
            if not args.check:
                path.write_text(fresh, encoding="utf-8")
    if stale and args.check:
        print(f"Stale: {', '.join(stale)}. Run: scripts/with-ros python docs/parameters.py")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
