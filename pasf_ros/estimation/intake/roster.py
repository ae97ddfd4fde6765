"""Matches the names in each message to the joints that are followed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.intake.source import Source
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array
from pasf_ros.estimation.settings import MAX_JOINTS

ROUTES_KEPT = 256

STRAY = 5
"""Joints with fewer samples than this give up their places when there are too many."""


@dataclass(frozen=True)
class Route:
    """Where a source's joints are in a message.

    Attributes:
        columns: For each of the source's joints its place in the message, or -1; None where the
            message is just those joints, in order.
    """

    source: Source
    columns: NDArray[np.intp] | None

    def pick(self, values: Array, missing: float) -> Array:
        """The source's columns of a message's ``values``."""
        if self.columns is None:
            return values
        return np.where(self.columns >= 0, values.take(self.columns, axis=-1), missing)


@dataclass(frozen=True)
class Layout:
    """Where the joints stand in the output.

    Attributes:
        names: The joints in output order.
        places: For each set of joints that arrive together, their places in ``names``.
        is_whole: Whether there is one such set, and it is just ``names``.
    """

    names: tuple[str, ...]
    places: dict[tuple[str, ...], list[int]]
    is_whole: bool


class Roster:
    """Every joint followed. Joints that first appear in one message form a source."""

    def __init__(
        self,
        wanted: tuple[str, ...],
        make_source: Callable[[tuple[str, ...]], Source],
        reporter: Reporter,
    ) -> None:
        self._wanted = wanted
        self._make_source = make_source
        self._reporter = reporter
        self._routes: dict[tuple[str, ...], list[Route]] = {}
        self._names = wanted
        self.sources: list[Source] = []
        self._index()

    def routes(self, names: Sequence[str]) -> list[Route]:
        """The sources that a message concerns; none, and counted, if it is unusable."""
        key = tuple(names)
        routes = self._routes.get(key)
        if routes is None:
            routes = self._plan(key)
            if routes:
                if len(self._routes) >= ROUTES_KEPT:
                    self._routes.clear()
                self._routes[key] = routes
        return routes

    def renew(self) -> None:
        """Replace each source by one that knows nothing; the joints keep their places."""
        self.sources[:] = [self._make_source(source.joints) for source in self.sources]
        self._index()

    def unseen(self) -> list[str]:
        """The joints that were asked for and have not come yet."""
        seen = {name for source in self.sources for name in source.joints}
        return [name for name in self._wanted if name not in seen]

    def _plan(self, names: tuple[str, ...]) -> list[Route]:
        place = {name: index for index, name in enumerate(names)}
        if len(place) < len(names):
            name = Counter(names).most_common(1)[0][0]
            self._reporter.skip("repeated_name", f"it names the joint '{name}' more than once")
            return []
        relevant = [name for name in self._wanted or names if name in place]
        if not relevant:
            asked = f" that joints asks for ({', '.join(self._wanted[:8])})" * bool(self._wanted)
            has = f"; it has {', '.join(names[:8])}" * bool(names)
            self._reporter.skip("no_joints", f"it names no joint{asked}{has}")
            return []
        known = {name for source in self.sources for name in source.joints}
        new = tuple(name for name in relevant if name not in known)
        if new and not self._admit(new, set(relevant)):
            return []
        return [
            Route(source, None if source.joints == names else np.array(columns))
            for source in self.sources
            if max(columns := [place.get(name, -1) for name in source.joints]) >= 0
        ]

    def _admit(self, new: tuple[str, ...], present: set[str]) -> bool:
        if not self._wanted:
            if len(self._names) + len(new) > MAX_JOINTS >= len(new):
                self._drop_strays(present)
            if len(self._names) + len(new) > MAX_JOINTS:
                self._reporter.skip(
                    "too_many_joints",
                    f"it would make {len(self._names) + len(new)} joints and the limit is "
                    f"{MAX_JOINTS}; choose some with the joints setting",
                )
                return False
            self._names += new
        self.sources.append(self._make_source(new))
        self._index()
        return True

    def _drop_strays(self, present: set[str]) -> None:
        strays = [s for s in self.sources if s.samples < STRAY and present.isdisjoint(s.joints)]
        dropped = {name for source in strays for name in source.joints}
        if dropped:
            self._reporter.warn(
                "strays_dropped",
                f"Dropped {len(dropped)} joints that were hardly ever sent, to stay within the "
                f"limit of {MAX_JOINTS}. Later joints have moved up in the output.",
            )
            self.sources[:] = [source for source in self.sources if source not in strays]
            self._names = tuple(name for name in self._names if name not in dropped)
            self._index()

    def _index(self) -> None:
        self._routes.clear()
        place = {name: index for index, name in enumerate(self._names)}
        places = {s.joints: [place[name] for name in s.joints] for s in self.sources}
        self.layout = Layout(self._names, places, list(places) == [self._names])
