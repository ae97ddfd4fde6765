"""A way to watch the intake alone, and to spoil the stamps of a stream."""

import numpy as np
import pytest

from pasf_ros.estimation import EstimatorSettings
from pasf_ros.estimation.intake import Intake, Step
from pasf_ros.estimation.reporter import Reporter

EPOCH = 1_790_000_000 * 10**9


class Feed:
    """What an intake hands on of some joint states, since it last said to forget.

    Attributes:
        times: Of the samples, in s since `EPOCH`.
        handed_at: For each sample, the index of the message with which it came out.
    """

    def __init__(self, states, **settings):
        self.notices = []
        reporter = Reporter(self.notices.append)
        self.intake = Intake(EstimatorSettings(**settings), reporter)
        self.samples, self.handed_at, self.echoes, self.stamps = [], [], [], []
        for index, (stamp, names, *fields) in enumerate(states):
            samples = self.intake.take(stamp, names, (*fields, (), ())[:3])
            self.stamps.append(self.intake.stamp_ns if samples else None)
            for sample in samples:
                if sample.step is Step.ECHO:
                    self.echoes.append(sample)
                    continue
                if sample.step is Step.REPLACED:
                    self.samples, self.handed_at = [], []
                self.samples.append(sample)
                self.handed_at.append(index)
        self.faults, self.skipped = reporter.faults, reporter.skipped
        self.causes = [notice.cause for notice in self.notices]
        self.steps = [sample.step for sample in self.samples if sample.step is not Step.NEXT]
        self.readings = np.array([sample.readings for sample in self.samples])
        self.times = np.array([(s.stamp_of(s.time) - EPOCH) * 1e-9 for s in self.samples])

    def error(self, motion, after=0.0):
        """The largest distance of a position from where ``motion`` is at the sample's time."""
        return np.abs(self.readings[:, 0] - motion(self.times))[self.times >= after].max()

    def is_just(self, states):
        """Whether the samples are these states, with their own stamps and nothing else."""
        stamps = [sample.stamp_of(sample.time) for sample in self.samples]
        fields = [state[2:] for state in states]
        return stamps == [state[0] for state in states] and np.array_equal(
            self.readings[:, : len(fields[0])], fields
        )


@pytest.fixture(scope="session")
def feed():
    return Feed


@pytest.fixture(scope="session")
def restamped():
    return lambda states, times: [
        [EPOCH + round(time * 1e9), *state[1:]] for time, state in zip(times, states)
    ]
