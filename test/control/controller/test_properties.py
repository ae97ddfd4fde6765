"""What holds at every sample, whatever happens to whatever arm."""

from collections import deque

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pasf_ros.control import Mode

SPEED, ACCELERATION, JERK = 2.0, 12.0, 600.0
PATH_SPEED = 0.9

plants = st.fixed_dictionaries(
    {
        "interface": st.sampled_from(["position", "effort"]),
        "rate": st.sampled_from([100, 125, 250]),
        "lag": st.floats(0.03, 0.1),
        "sag": st.sampled_from([0.0, 0.003, 0.02]),
        "jitter": st.sampled_from([0.0, 2e-5, 5e-4]),
        "seed": st.integers(0, 1000),
        "manager": st.booleans(),
        "stop_action": st.sampled_from(["hold", "release"]),
    }
).filter(lambda plant: plant["sag"] * (2 / plant["lag"]) ** 2 < 45)  # The drive bears the weight.
KINDS = ["enable", "disable", "push", "obstacle", "freeze", "lose", "other", "slider"]
GOAL_KINDS = ["goal", "goal", "goal", "cancel", "pause", "resume"]
SEEDED = {"deadline": None, "derandomize": True, "suppress_health_check": list(HealthCheck)}


def happenings(kinds, longest):
    each = st.tuples(st.sampled_from(kinds), st.floats(0.05, longest), st.floats(-1, 1))
    return st.lists(each, min_size=3, max_size=7)


class Witness:
    """Runs a cell, and checks each sample."""

    def __init__(self, cell):
        self.cell, self.sent = cell, deque(maxlen=4)
        self.frozen_for = self.faulted_for = self.undisturbed_for = 0.0

    def run(self, seconds, loss=0.0):
        cell = self.cell
        for _ in range(round(seconds / cell.dt)):
            lost = cell.loses = cell.random.random() < loss
            sent, *_ = cell.step()
            is_ours = cell.other is None and not cell.frozen and not cell.push.any()
            self.frozen_for = (self.frozen_for + cell.dt) * cell.frozen
            self.undisturbed_for = (self.undisturbed_for + cell.dt) * is_ours
            self.faulted_for = (self.faulted_for + cell.dt) * bool(cell.fault and is_ours)
            if np.isnan(sent).any():
                assert lost or cell.controller.mode is not Mode.ENABLED
                if not lost:
                    self.sent.clear()
            elif cell.positions and cell.other is not None and cell.manager:
                self.sent.clear()
                assert np.abs(sent - cell.position).max() < 0.05
            else:
                self.sent.append(sent)
                self.never_jumps(1 + (loss > 0 and not cell.positions) * 3)
                self.stays_near_a_drive_that_stands(sent)
            self.does_not_press_after_a_fault()

    def never_jumps(self, steps):
        cell, sent = self.cell, np.array(self.sent)
        limits = (SPEED, ACCELERATION, JERK) if cell.positions else (steps * cell.most / 0.02,)
        assert cell.positions or (np.abs(sent) <= cell.most).all()
        # The grid's step is an estimate, which jitter leaves a little off.
        for order, limit in enumerate(limits, 1):
            assert (np.abs(np.diff(sent, order, axis=0)) <= 1.03 * limit * cell.dt**order).all()

    def stays_near_a_drive_that_stands(self, sent):
        cell = self.cell
        if cell.frozen and cell.positions:
            gap = np.abs(sent - cell.position - cell.weight / cell.stiffness).max()
            assert gap < (0.03 if self.frozen_for > 2 and cell.fault else 0.4 * PATH_SPEED)
        elif self.frozen_for > 0.5:
            assert (np.abs(sent) < 0.45 * cell.most).all()

    def does_not_press_after_a_fault(self):
        if self.faulted_for > 3.5:
            assert self.cell.contact < 0.05 * self.cell.most[0]


@settings(max_examples=30, **SEEDED)
@given(plants, happenings(KINDS, 4.0))
def test_commands_never_jump_never_leave_a_standing_drive_and_never_press_on(cell, plant, script):
    play(cell, plant, script)


@settings(max_examples=20, **SEEDED)
@given(plants, happenings(KINDS + GOAL_KINDS, 1.5))
def test_nor_do_they_with_goals(cell, plant, script):
    play(cell, {**plant, "cycle": None, "period": 0.0}, [("goal", 0.5, 1.0), *script])


def play(cell, plant, script):
    cell = cell(**plant, velocity_limit=SPEED, acceleration_limit=ACCELERATION, jerk_limit=JERK)
    witness = Witness(cell.enable())
    witness.run(1.0)
    for kind, seconds, size in script:
        if kind == "enable":
            cell.enable()
        elif kind == "disable":
            command = cell.controller.disable()
            witness.sent.extend([] if cell.positions else [command])
        elif kind == "goal":
            cell.controller.follow("ab", [2.0], [cell.position + size * np.array([1.0, -0.5])])
        elif kind in GOAL_KINDS:
            getattr(cell.controller, kind)()
        elif kind == "slider":
            cell.controller.set_speed_scaling(max(size, 0.0))
        elif kind == "obstacle":
            cell.wall = cell.position[0] + 0.05, 10 ** (size / 2)
            seconds += 4
        cell.push[0] = 0.1 * size * cell.most[0] * (kind == "push")
        cell.frozen = kind == "freeze"
        if kind == "other":
            cell.hand_to(cell.position + 0.3 * size)
            seconds += 0.8
        witness.run(seconds, loss=0.05 * (kind == "lose"))
        cell.wall, cell.frozen, cell.push[0] = (np.inf, 0.0), False, 0.0
        cell.hand_to(None)


@pytest.mark.parametrize("lag, sag, after", [(0.0625, 0.003, 1.5), (0.09, 0.02, 0.5)])
def test_a_second_joint_that_lags_and_sags_does_not_leave_the_first_one_pressing(
    cell, lag, sag, after
):
    plant = {"lag": lag, "sag": sag, "cycle": None, "period": 0.0}
    play(cell, plant, [("goal", after, 1.0), ("obstacle", 1.0, 0.55)])
