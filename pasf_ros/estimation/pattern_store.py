"""Moves a learnt pattern between a running estimator and a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation.cycle.follower import CycleFollower
from pasf_ros.estimation.cycle.period import HINT_TOLERANCE
from pasf_ros.estimation.cycle.phase import PhaseTracker
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.learner import Learner
from pasf_ros.estimation.pattern import Pattern, design_of
from pasf_ros.estimation.pattern_file import SavedCycle, SavedGroup, read_pattern, write_pattern
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.settings import EstimatorSettings


class PatternStore:
    """Saves and loads. A file loaded before the first joint state waits for its joints."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._refused: dict[Path, tuple[int, int]] = {}
        self.forget()

    def forget(self) -> None:
        """Drop the loaded patterns that still wait."""
        self._waiting: tuple[Path, SavedCycle] | None = None
        self._served = False

    def save(
        self, path: str | os.PathLike[str], settings: EstimatorSettings, follower: CycleFollower
    ) -> None:
        """Write the follower's cycle."""
        path = Path(path).expanduser()
        if self._refused.get(path.resolve(), ()) == _identity(path):
            raise PatternFileError(
                f"{path} was refused when it was loaded, so it is not overwritten; "
                "move it away or choose another file"
            )
        groups = [_saved(g, g.learner) for g in follower.groups if g.learner and g.learner.learnt]
        tracker, lock = follower.tracker, follower.phase_lock
        if not groups or tracker is None or (settings.follow_phase and lock is None):
            raise PatternFileError(f"nothing to save to {path} yet: {follower.summary}")
        if self._waiting is not None:
            known = {name for group in groups for name in group.joints}
            groups += [saved for saved in self._waiting[1].groups if known.isdisjoint(saved.joints)]
        cycle = SavedCycle(
            *_filter_of(settings), tracker.period, tracker.variability, follower.origin,
            tuple(lock.waits if lock else ()), tuple(groups),
        )  # fmt: skip
        write_pattern(path, cycle)

    def load(
        self, path: str | os.PathLike[str], settings: EstimatorSettings, follower: CycleFollower
    ) -> None:
        """Read a file, and give it to the groups that are there already."""
        path = Path(path).expanduser()
        try:
            cycle = read_pattern(path)
            _check_fit(path, cycle, settings)
            groups = [group for group in follower.groups if group.samples]
            if groups and not any(_match(cycle, group) for group in groups):
                raise _other_joints(path, cycle, (n for group in groups for n in group.joints))
        except PatternFileError:
            self._refuse(path)
            raise
        self._refused.pop(path.resolve(), None)
        self._waiting, self._served = (path, cycle), False
        for group in sorted(groups, key=lambda group: _match(cycle, group) is None):
            self.serve(group, settings, follower)

    def serve(
        self, group: JointGroup, settings: EstimatorSettings, follower: CycleFollower
    ) -> None:
        """Give a group its loaded pattern, if one waits for it."""
        if self._waiting is None:
            return
        path, cycle = self._waiting
        saved = _match(cycle, group)
        if saved is None:
            if not self._served:
                self._refuse(path)
                text = f"{_other_joints(path, cycle, group.joints)}. They are learnt afresh."
                self._reporter.warn("pattern_refused", text)
            return
        if not self._served:
            for other in follower.groups:
                other.learner = None
        group.learner = _restored(saved, cycle.variability, group, settings)
        if not self._served:
            self._served = True
            self._refused.pop(path.resolve(), None)
            follower.origin = cycle.origin
            tracker = PhaseTracker(cycle.period, group.timeline.time, 0.0, cycle.variability)
            follower.adopt(tracker, cycle.waits, placed=False)

    def _refuse(self, path: Path) -> None:
        if identity := _identity(path):
            self._refused[path.resolve()] = identity


def _identity(path: Path) -> tuple[int, int] | None:
    """Tells a file from another that later takes its name."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _filter_of(settings: EstimatorSettings) -> tuple[str, int, bool]:
    return settings.realization, settings.filter_order, settings.complementary


def _match(cycle: SavedCycle, group: JointGroup) -> SavedGroup | None:
    return next((saved for saved in cycle.groups if set(saved.joints) == set(group.joints)), None)


def _other_joints(path: Path, cycle: SavedCycle, joints: Iterable[str]) -> PatternFileError:
    saved = ", ".join(name for group in cycle.groups for name in group.joints)
    return PatternFileError(f"{path} holds the pattern of {saved}, not of {', '.join(joints)}")


def _check_fit(path: Path, cycle: SavedCycle, settings: EstimatorSettings) -> None:
    saved = (cycle.realization, cycle.order, cycle.complementary)
    if saved != _filter_of(settings):
        words = "realization {}, order {}, complementary {}"
        raise PatternFileError(
            f"{path} was learnt with {words.format(*saved)}, but the settings are "
            f"{words.format(*_filter_of(settings))}"
        )
    if any(len(group.memory) != design_of(settings).state_size for group in cycle.groups):
        raise PatternFileError(f"{path} is damaged (bad memory); it was left as it is")
    if settings.period and not 1 / HINT_TOLERANCE < cycle.period / settings.period < HINT_TOLERANCE:
        raise PatternFileError(
            f"{path} holds a cycle of {cycle.period:g} s, but period is {settings.period:g} s"
        )
    if not settings.follow_phase:
        raise PatternFileError(f"loading {path} needs follow_phase, to find the place in the cycle")
    if settings.joints and not {n for g in cycle.groups for n in g.joints} <= set(settings.joints):
        raise _other_joints(path, cycle, settings.joints)


def _saved(group: JointGroup, learner: Learner) -> SavedGroup:
    pattern = learner.pattern
    return SavedGroup(
        group.joints, pattern.period, pattern.cycles, learner.guide, pattern.memory,
        learner.scatter.peaks, pattern.advance, group.filter.wraps.astype(float),
        group.filter.noise.flicker,
    )  # fmt: skip


def _restored(
    saved: SavedGroup, variability: float, group: JointGroup, settings: EstimatorSettings
) -> Learner:
    columns = [saved.joints.index(name) for name in group.joints]
    pattern = Pattern(group.joints, saved.memory.shape[1], saved.period, settings)
    pattern.memory[:] = saved.memory[..., columns]
    pattern.cycles = saved.cycles
    pattern.shift(pattern.offset, saved.advance[columns])
    pattern.configure(settings)
    group.filter.wraps |= saved.wraps[columns] != 0
    group.filter.noise.flicker = saved.flicker[:, columns]
    learner = Learner(pattern, group.filter.noise, settings, saved.guide)
    learner.scatter.peaks = saved.peaks[..., columns]
    learner.variability = variability
    learner.review()
    return learner
