"""Matches the names in each message to the joints that are followed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array
from pasf_ros.estimation.settings import MAX_JOINTS

ROUTES_KEPT = 256

STRAY = 5
"""Joints with fewer samples than this give up their places when there are too many."""


@dataclass(frozen=True)
class Route:
    """Where a group's joints are in a message.

    Attributes:
        sources: For each of the group's joints its place in the message, or -1; None where the
            message is just those joints, in order.
    """

    group: JointGroup
    sources: NDArray[np.intp] | None

    def pick(self, values: Array, missing: float) -> Array:
        """The group's columns of a message's ``values``."""
        if self.sources is None:
            return values
        return np.where(self.sources >= 0, values.take(self.sources, axis=-1), missing)


class Roster:
    """Every joint followed. Joints that first appear in one message form a group.

    Attributes:
        names: The joints in output order.
        places: For each group, its joints' places in ``names``.
        only_group: The group, if there is one whose joints are just ``names``.
    """

    def __init__(
        self,
        wanted: tuple[str, ...],
        make_group: Callable[[tuple[str, ...]], JointGroup],
        reporter: Reporter,
    ) -> None:
        self._wanted = wanted
        self._make_group = make_group
        self._reporter = reporter
        self._routes: dict[tuple[str, ...], list[Route]] = {}
        self.names = wanted
        self.groups: list[JointGroup] = []
        self.places: dict[JointGroup, list[int]] = {}
        self.only_group: JointGroup | None = None

    def routes(self, names: Sequence[str]) -> list[Route]:
        """The groups that a message concerns; none, and counted, if it is unusable."""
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
        """Replace each group by one that knows nothing; the joints keep their places."""
        self.groups[:] = [self._make_group(group.joints) for group in self.groups]
        self._index()

    def unseen(self) -> list[str]:
        """The joints that were asked for and have not come yet."""
        seen = {name for group in self.groups for name in group.joints}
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
        known = {name for group in self.groups for name in group.joints}
        new = tuple(name for name in relevant if name not in known)
        if new and not self._admit(new, set(relevant)):
            return []
        return [
            Route(group, None if group.joints == names else np.array(sources))
            for group in self.groups
            if max(sources := [place.get(name, -1) for name in group.joints]) >= 0
        ]

    def _admit(self, new: tuple[str, ...], present: set[str]) -> bool:
        if not self._wanted:
            if len(self.names) + len(new) > MAX_JOINTS >= len(new):
                self._drop_strays(present)
            if len(self.names) + len(new) > MAX_JOINTS:
                self._reporter.skip(
                    "too_many_joints",
                    f"it would make {len(self.names) + len(new)} joints and the limit is "
                    f"{MAX_JOINTS}; choose some with the joints setting",
                )
                return False
            self.names += new
        self.groups.append(self._make_group(new))
        self._index()
        return True

    def _drop_strays(self, present: set[str]) -> None:
        strays = [g for g in self.groups if g.samples < STRAY and present.isdisjoint(g.joints)]
        dropped = {name for group in strays for name in group.joints}
        if dropped:
            self._reporter.warn(
                "strays_dropped",
                f"Dropped {len(dropped)} joints that were hardly ever sent, to stay within the "
                f"limit of {MAX_JOINTS}. Later joints have moved up in the output.",
            )
            self.groups[:] = [group for group in self.groups if group not in strays]
            self.names = tuple(name for name in self.names if name not in dropped)
            self._index()

    def _index(self) -> None:
        self._routes.clear()
        place = {name: index for index, name in enumerate(self.names)}
        self.places = {group: [place[name] for name in group.joints] for group in self.groups}
        whole = len(self.groups) == 1 and self.groups[0].joints == self.names
        self.only_group = self.groups[0] if whole else None
