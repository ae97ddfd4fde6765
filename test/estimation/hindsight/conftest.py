"""A stiff arm with a program of moves and waits, and a way to separate arrays."""

from types import SimpleNamespace

import numpy as np
import pytest

from pasf_ros.estimation import EstimatorSettings, hindsight
from pasf_ros.estimation.reporter import Reporter

RATE, JOINTS, EFFORT_NOISE = 100, 4, 0.1


@pytest.fixture(scope="session")
def arm():
    def arm(parts, knocks=(), *, waits=0.0, scatter=0.0, detours=(), slow=(), seed=0):
        """Times and values. ``knocks`` are (part, share of it, joint), and give ``struck``."""
        random = np.random.default_rng(seed)
        home, pick, place, scrap = random.uniform(-1, 1, (4, JOINTS))
        poses, seconds = [home], []
        for part in range(parts):
            at = pick + scatter * random.uniform(-1, 1, JOINTS)
            to = scrap if part in detours else place
            poses += [at, at, to, to, home, home]
            pace, wait = 0.6 if part in slow else 1.0, 0.3 + waits * random.random()
            seconds += [0.9 / pace, 0.3, 1.1 / pace, 0.3, 0.8 / pace, wait]
        edges, poses = np.cumsum([0, *seconds]), np.array(poses)
        times = np.arange(0, edges[-1], 1 / RATE)
        leg, share = np.divmod(np.interp(times, edges, np.arange(len(edges))), 1)
        leg, eased = leg.astype(int), (share - np.sin(2 * np.pi * share) / (2 * np.pi))[:, None]
        position = poses[leg] + eased * (poses[leg + 1] - poses[leg])
        velocity = np.gradient(position, times, axis=0)
        effort = 9 * np.cos(position) + np.gradient(velocity, times, axis=0) + 2 * velocity
        effort += np.tanh(velocity / 0.03)
        struck = [np.interp(part + at, np.arange(parts + 1), edges[::6]) for part, at, _ in knocks]
        for start, (_, _, joint) in zip(struck, knocks):
            effort[:, joint] += 2 * np.sin(np.pi * np.clip((times - start) / 0.3, 0, 1)) ** 2
        values = np.stack([position, velocity, effort], axis=1)
        values += random.normal(size=values.shape) * [[3e-5], [2e-3], [EFFORT_NOISE]]
        return SimpleNamespace(times=times, values=values, struck=sorted(struck))

    return arm


@pytest.fixture(scope="session")
def clean():
    def clean(times, values, reporter=None, **settings):
        names = tuple(f"j{joint}" for joint in range(values.shape[2]))
        stamps = np.rint((1 + times) * 1e9).astype(np.int64)
        messages = [hindsight.Messages(names, np.arange(len(times)), values)]
        settings, reporter = EstimatorSettings(**settings), reporter or Reporter(None)
        return hindsight.clean_tracks(messages, stamps, 0 * stamps, settings, reporter)

    return clean


@pytest.fixture(scope="session")
def separate(clean):
    def separate(times, values, **settings):
        """``values`` of two axes are positions."""
        if values.ndim == 2:
            values = np.stack([values, np.nan * values, np.nan * values], axis=1)
        result = hindsight.separate(clean(times, values)[0], EstimatorSettings(**settings))
        return SimpleNamespace(
            programs=result.programs,
            aperiodic=result.parts[0].aperiodic.transpose(2, 0, 1),
            starts=[own.start for _, own in result.incidents],
            joints=[own.joint for _, own in result.incidents],
        )

    return separate
