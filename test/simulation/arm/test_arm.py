import numpy as np
import pytest

pytest.importorskip("mujoco")

from pasf_ros.errors import SettingError
from pasf_ros.simulation.arm import PERIOD, Arm, ArmSettings, Push, effort_limits


def signals(arm, duration):
    return np.array([reading[2:] for reading in arm.run(duration)])


def test_the_servo_tracks_the_cycle_and_repeats_it():
    arm = Arm(ArmSettings(noise_scale=0))
    first, second, third = signals(arm, 3 * PERIOD)[:, 0].reshape(3, 1000, 6)
    cycle = [arm.cycle.at((sample + 1) / 500)[0] for sample in range(1000)]

    assert np.abs(first - cycle).max() < 0.01
    assert np.abs(third - second).max() < 1e-6


def test_the_seed_decides_the_readings():
    one, same, other = (signals(Arm(ArmSettings(seed=seed)), 0.1) for seed in (1, 1, 2))
    assert (one == same).all()
    assert (one != other).any()


@pytest.mark.parametrize("rate", [30, 1000, 3000])
def test_stamps_keep_the_rate(rate):
    stamps = [reading.stamp_ns for reading in Arm(ArmSettings(rate=rate)).run(1.0)]
    assert (len(stamps), stamps[-1]) == (rate, 10**9)


def test_the_servo_answers_a_push_and_the_noise_stays_the_same():
    pushed = Arm()
    pushed.pushes.add(Push("elbow", 3.0, start=0.5, duration=0.4))
    change = signals(pushed, 2.0) - signals(Arm(), 2.0)

    assert not change[:250].any()
    assert change[350:450, 0, 2].min() > 1e-3
    assert change[350:450, 2, 2].mean() == pytest.approx(-3.0, rel=0.2)


@pytest.mark.parametrize("steps", [0, 2, 7])
def test_a_command_acts_after_the_delay_and_within_the_limit(steps):
    arm = Arm(ArmSettings(rate=1000, delay=steps / 1000, noise_scale=0))
    at_limit = [(arm.step([1e9] * 6).effort == effort_limits()).all() for _ in range(10)]
    assert at_limit == [False] * steps + [True] * (10 - steps)


def test_it_stands_on_the_brakes_and_falls_without_them():
    arm = Arm(ArmSettings(push_interval=1, push_start=0))
    start = arm.position
    for _ in range(100):
        arm.hold()
    assert (arm.position == start).all()
    for _ in range(200):
        arm.step(np.zeros(6))
    assert arm.position[1] > start[1] + 0.3


def test_the_end_stops_hold_under_full_effort():
    arm = Arm(ArmSettings(mass_scale=0.2, friction_scale=0))
    for sample in range(1500):
        arm.step(effort_limits() * (-1) ** (sample // 500))
    assert 1.9 < arm.position[1] < 2.3


@pytest.mark.parametrize(
    ("command", "message"), [([0.0] * 5, "needs 6 efforts; got 5"), ([np.nan] * 6, "finite")]
)
def test_a_bad_command_is_refused(command, message):
    with pytest.raises(SettingError, match=message):
        Arm().step(command)
