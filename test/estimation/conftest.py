"""Made-up robots with known parts, and a way to watch an estimator run on them."""

import numpy as np
import pytest

from pasf_ros.estimation import EstimatorSettings, JointEstimator, Lock

EPOCH = 1_790_000_000 * 10**9


class Robot:
    """Builds joint states from ``motion``: a function from times to (times, joints) positions."""

    @staticmethod
    def wavy(period=2.0, joints=3, seed=3):
        random = np.random.default_rng(seed)
        harmonics = np.arange(1, 5)
        size = 0.5 * random.normal(size=(joints, 4)) / harmonics**1.5
        shift = random.uniform(0, 2 * np.pi, (joints, 4))
        turn = 2 * np.pi * harmonics / period
        return lambda t: (size * np.sin(turn * t[:, None, None] + shift)).sum(axis=2)

    @staticmethod
    def pick_and_place(period=2.0, joints=4, seed=0):
        poses = np.random.default_rng(seed).uniform(-1, 1, (4, joints))

        def motion(t):
            leg, share = np.divmod(4 * t / period, 1)
            share = np.clip(share / 0.7, 0, 1)[:, None]
            share = 10 * share**3 - 15 * share**4 + 6 * share**5
            leg = leg.astype(int)
            return poses[leg % 4] * (1 - share) + poses[(leg + 1) % 4] * share

        return motion

    @staticmethod
    def retimed(motion, durations, pauses=None, period=2.0):
        """The motion with these cycle times, and a pause after each cycle."""
        pauses = np.zeros(len(durations)) if pauses is None else pauses
        times = np.cumsum([0, *np.column_stack([durations, pauses]).ravel()])
        progress = period * ((np.arange(len(times)) + 1) // 2)
        return lambda t: motion(np.interp(t, times, progress))

    @staticmethod
    def bumped(motion, *bumps, size=0.2, duration=0.3):
        """The motion with a smooth bump at each (start, joint)."""

        def with_bumps(t):
            position = motion(t).copy()
            for start, joint in bumps:
                share = np.clip((t - start) / duration, 0, 1)
                position[:, joint] += size * np.sin(np.pi * share) ** 2
            return position

        return with_bumps

    @staticmethod
    def states(motion, seconds=20.0, rate=100, *, times=None, noise=2e-4, seed=0):
        """Lists of [stamp, names, position, velocity, effort]."""
        times = np.arange(round(seconds * rate)) / rate if times is None else times
        position = motion(times)
        velocity = np.clip((motion(times + 1e-5) - motion(times - 1e-5)) / 2e-5, -500, 500)
        signals = np.stack([position, velocity, 3 * np.sin(position) + 0.3 * velocity], axis=1)
        scale = noise * np.array([[1], [20], [100]])
        signals += scale * np.random.default_rng(seed).normal(size=signals.shape)
        names = [f"j{joint}" for joint in range(position.shape[1])]
        return [[EPOCH + round(t * 1e9), names, *rows] for t, rows in zip(times, signals)]


class Run:
    """An estimator's answers to some joint states. Times count from the first stamp."""

    def __init__(self, states, estimator=None, **settings):
        self.notices = []
        self.estimator = estimator or JointEstimator(
            EstimatorSettings(**settings), self.notices.append
        )
        self.answers = [self.estimator.step(*state) for state in states]
        self.estimates = [answer for answer in self.answers if answer is not None]
        first = states[0][0]
        self.times = np.array([(estimate.stamp_ns - first) * 1e-9 for estimate in self.estimates])
        self.events = [event for estimate in self.estimates for event in estimate.events]
        self.event_times = [(event.start_ns - first) * 1e-9 for event in self.events]
        self.causes = [notice.cause for notice in self.notices]
        self.status = self.estimator.status()

    def between(self, start, end=np.inf):
        return [e for e, time in zip(self.estimates, self.times) if start <= time < end]

    def aperiodic(self, start, end=np.inf):
        """Positions, shape (samples, joints). An estimator without a pattern would give zeros."""
        estimates = self.between(start, end)
        assert all(estimate.lock is Lock.LOCKED for estimate in estimates)
        return np.array([estimate.aperiodic[0] for estimate in estimates])

    def rms(self, start, end=np.inf):
        """That of the worst joint."""
        return np.sqrt(np.mean(self.aperiodic(start, end) ** 2, axis=0)).max()

    @property
    def lock_time(self):
        return next(t for t, e in zip(self.times, self.estimates) if e.lock is Lock.LOCKED)


@pytest.fixture(scope="session")
def robot():
    return Robot


@pytest.fixture(scope="session")
def run():
    return Run
