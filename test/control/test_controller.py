import functools
import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pasf_ros.control import ControlError, Cycle, Mode, SeparationController
from pasf_ros.control.effort.dynamics import ConstantInertia
from pasf_ros.errors import SettingError

SECOND = 10**9
UNSTABLE = {"periodic_stiffness": 2500, "periodic_damping": 100, "aperiodic_damping": 5}


def gravity(position):
    return 9.81 * (np.array([2 * np.cos(position[0]), 0]) + 0.25 * np.cos(sum(position)))


def test_it_is_silent_until_enabled_but_estimates(make_loop):
    loop = make_loop(enable=False)
    command, estimate = loop.send()
    assert command is None and loop.controller.tick(loop.now + SECOND) is None
    assert loop.controller.disable() is None and loop.controller.mode is Mode.IDLE
    assert_allclose(estimate.periodic[0] + estimate.aperiodic[0], loop.position)


@pytest.mark.parametrize("mass", [(0.15, 0.06), (0.5, 0.2), (1.5, 0.6)])
def test_three_settings_hold_the_pose_against_a_load(make_loop, mass):
    loop = make_loop(mass=mass)
    loop.run(20, force=lambda time: np.array([-8.0, 3.0]))
    assert_allclose(loop.position, [0.3, -0.2], atol=2e-3)
    assert [notice.cause for notice in loop.notices if notice.warning] == ["guessed_inertia"]


def test_the_first_command_is_gravity_alone_even_with_a_distant_cycle(make_loop, pendulum):
    loop = make_loop(robot_description=pendulum, enable=False)
    loop.controller.set_cycle(Cycle(["a", "b"], 1.0, [0, 0.5], [[1, 1], [1.5, 1]]))
    loop.controller.enable(loop.now)
    assert_allclose(loop.send().command, gravity(loop.position), atol=1e-3)


def test_enabling_needs_fresh_joint_states(settings, make_loop):
    controller = SeparationController(settings())
    with pytest.raises(ControlError, match="no joint state has arrived; waiting for a, b"):
        controller.enable(0)
    controller.step(SECOND, ["a", "b"], [0, 0])
    with pytest.raises(ControlError, match="3 joint states"):
        controller.enable(SECOND)
    loop = make_loop(enable=False)
    with pytest.raises(ControlError, match="stale"):
        loop.controller.enable(loop.now + SECOND)


@pytest.mark.parametrize(
    ("changes", "text"),
    [({"position_upper": [0, 1]}, "'a' at 0.3 is outside"), (UNSTABLE, "would be unstable")],
)
def test_enabling_is_refused_with_the_cause(make_loop, changes, text):
    loop = make_loop(enable=False, **changes)
    with pytest.raises(ControlError, match=text):
        loop.controller.enable(loop.now)
    assert loop.send().command is None


def test_auto_enable_acts_once(make_loop):
    loop = make_loop(enable=False, auto_enable=True)
    assert loop.controller.mode is Mode.ENABLED
    loop.controller.disable()
    loop.run(0.1)
    assert loop.controller.mode is Mode.DISABLED


def break_by_silence(loop):
    loop.now += SECOND
    return loop.controller.tick(loop.now)


def break_by_frozen_stamps(loop):
    stamp = loop.now
    return [loop.send(stamp_ns=stamp) for _ in range(50)][-1].command


def break_by_lost_encoder(loop):
    return [loop.send(position=[loop.position[0], math.nan]) for _ in range(50)][-1].command


def break_by_reset(loop):
    loop.now = 0
    return loop.send().command


def break_by_moving(distance):
    def move(loop):
        loop.position = loop.position + [distance, 0]
        return loop.send().command

    return move


@pytest.mark.parametrize("with_model", [False, True])
@pytest.mark.parametrize(
    ("breakage", "cause", "text"),
    [
        (break_by_silence, "stale_state", "none for 1 s"),
        (break_by_frozen_stamps, "stale_state", "stamp does not advance"),
        (break_by_lost_encoder, "stale_state", "'b' is not finite"),
        (break_by_reset, "time_jump", "jumped back"),
        (lambda loop: loop.send(stamp_ns=99 * SECOND).command, "time_jump", "jumped forward"),
        (break_by_moving(0.2), "position_limit", "'a' at 0.5"),
        (break_by_moving(-0.6), "tracking_error", "'a' is 0.6 from"),
    ],
)
def test_a_fault_latches_with_the_safe_command(
    make_loop, request, with_model, breakage, cause, text
):
    model = {"robot_description": request.getfixturevalue("pendulum")} if with_model else {}
    loop = make_loop(position_upper=[0.45, 9], **model)
    controller = loop.controller
    loop.send()
    assert_allclose(breakage(loop), with_model * gravity(loop.position))
    assert controller.fault.cause == cause and text in controller.status().summary
    assert any(item.cause == cause and text in item.text for item in loop.notices)

    loop.position = np.array([0.1, 0.4])
    for _ in range(5):
        assert_allclose(loop.send().command, with_model * gravity(loop.position))
    controller.disable()
    assert controller.mode is Mode.FAULT

    controller.enable(loop.now)
    loop.send()
    assert controller.fault is None
    assert_allclose(controller.reference, [0.1, 0.4])


def test_a_model_that_gives_nan_is_a_fault(make_loop, monkeypatch):
    loop = make_loop()
    monkeypatch.setattr(ConstantInertia, "terms", lambda *_: (np.eye(2), np.array([0, math.nan])))
    assert loop.send().command.tolist() == [0, 0]
    assert loop.controller.fault.cause == "non_finite"


def test_an_absurd_velocity_does_not_kick_the_arm(make_loop):
    loop = make_loop()
    loop.run(0.1)
    assert_allclose(loop.send(velocity=[0, 1e6]).command, 0, atol=1e-6)
    assert "velocity of 'b'" in loop.notices[-1].text


@pytest.mark.parametrize("velocity", [20.0, -999.0, 1e6, math.inf])
def test_a_velocity_that_stays_absurd_leaves_the_arm_under_control(make_loop, velocity):
    loop = make_loop(inertia=[1.0, 0.5])
    loop.run(0.1)
    loop.send = functools.partial(loop.send, velocity=[0, velocity])
    errors, commands = loop.run(2, force=lambda time: np.array([0, 1.0]))
    assert np.abs(errors).max() < 0.03 and np.abs(commands).max() < 2
    assert loop.controller.mode is Mode.ENABLED and loop.notices[-1].cause == "bad_velocity"


def test_a_gap_shorter_than_the_timeout_is_ridden_out(make_loop):
    loop = make_loop(send_velocity=False)
    loop.run(0.5)
    loop.now += SECOND * 15 // 100
    assert_allclose(loop.run(0.5)[1], 0, atol=1e-6)
    assert loop.controller.mode is Mode.ENABLED


def test_disabling_sends_gravity_within_the_limits(make_loop, pendulum):
    loop = make_loop(robot_description=pendulum, effort_limit=[10, 10])
    assert_allclose(loop.controller.disable(), [10, gravity(loop.position)[1]])


def test_a_paused_simulator_is_no_fault(make_loop):
    loop = make_loop()
    for _ in range(100):
        assert loop.controller.step(loop.now, ["a", "b"], loop.position).command is None
        assert loop.controller.tick(loop.now) is None
    assert loop.send().command is not None and loop.controller.mode is Mode.ENABLED
    assert loop.controller.status().skipped == {"old_stamp": 100}
    assert len([notice for notice in loop.notices if notice.cause == "old_stamp"]) == 2


def test_a_stale_reference_brings_the_arm_to_a_smooth_hold(make_loop):
    loop = make_loop(inertia=[1.0, 0.5])

    def publish(time):
        assert loop.controller.set_reference(loop.now, [], ([0.3 + time / 2, -0.2], [0.5, 0]))

    loop.run(1.5, each_step=publish)
    assert loop.velocity[0] == pytest.approx(0.5, abs=0.01)
    _, commands = loop.run(1.4)
    assert np.abs(np.diff(commands, axis=0)).max() < 0.2 and abs(loop.velocity[0]) < 1e-3
    assert loop.controller.mode is Mode.ENABLED and loop.controller.status().reference == "hold"
    assert loop.notices[-1].cause == "stale_reference"


@pytest.mark.parametrize(
    ("kind", "fields", "text"),
    [
        ("reference", (0, [], [[math.nan, 0]]), "must be finite"),
        ("reference", (0, [], [[0.6, 0]], [[0.6, 0]]), "'a' at 1.2"),
        ("reference", (99 * SECOND, [], [[0, 0]]), "use their clock"),
        ("trajectory", (["a"], [0], [[0]]), "name 'b' once"),
        ("trajectory", ([], [0, 0.5], [[0, 0], [0, 2]]), "'b' at 2"),
    ],
)
def test_bad_references_are_dropped_and_named_once(make_loop, kind, fields, text):
    loop = make_loop(position_upper=[1, 1], inertia=[1.0, 0.5])
    send = getattr(loop.controller, f"set_{kind}")
    assert not send(*fields) and not send(*fields)
    assert [text in notice.text for notice in loop.notices if notice.warning] == [True]
    assert loop.controller.status().skipped == {f"bad_{kind}": 2}
    assert loop.controller.status().reference == "hold"


def test_a_cycle_file_runs_once_enabled_and_an_empty_trajectory_stops_it(make_loop, tmp_path):
    pytest.importorskip("yaml")
    (tmp_path / "cycle.yaml").write_text("points: [{time_from_start: 0, positions: [0.4, 0]}]")
    loop = make_loop(cycle_file=str(tmp_path / "cycle.yaml"), inertia=[1.0, 0.5])
    loop.run(2)
    assert_allclose(loop.position, [0.4, 0], atol=1e-3)
    assert loop.controller.set_trajectory([], [], [])
    assert loop.controller.status().reference == "hold"


@pytest.mark.parametrize(
    ("changes", "text"), [(UNSTABLE, "would be unstable"), ({"period": 2}, "cannot change")]
)
def test_a_refused_change_leaves_the_old_settings(make_loop, changes, text):
    controller = make_loop().controller
    old = controller.settings
    with pytest.raises(SettingError, match=text):
        controller.configure(old.updated(changes))
    assert controller.settings is old and controller.mode is Mode.ENABLED


def test_a_period_too_short_to_learn_is_said(make_loop):
    loop = make_loop(period=0.1)
    assert loop.controller.status().learning == "off"
    assert "Learning is off" in loop.notices[0].text


values = st.lists(st.floats() | st.floats(-0.3, 0.3), min_size=2, max_size=2) | st.lists(
    st.floats(), max_size=3
)
names = st.just(["a", "b"]) | st.lists(st.sampled_from("abc"), max_size=3)
stamps = st.none() | st.integers(-(2**31) * SECOND, 2**31 * SECOND)


@hypothesis_settings(
    deadline=None, derandomize=True, suppress_health_check=list(HealthCheck), max_examples=60
)
@given(st.lists(st.tuples(st.booleans(), stamps, names, values, values), max_size=12))
def test_no_message_raises_or_spoils_a_command(make_loop, messages):
    loop = make_loop(tracking_error_limit=1e6)
    for is_state, stamp, name, position, velocity in messages:
        if is_state:
            stamped = {} if stamp is None else {"stamp_ns": stamp}
            command = loop.send(names=name, position=position, velocity=velocity, **stamped).command
        else:
            loop.controller.set_trajectory(name, velocity, [position] * len(velocity))
            loop.controller.set_reference(stamp or 0, name, (position, velocity))
            command = loop.send().command
        assert command is None or (command.shape == (2,) and (np.abs(command) <= [50, 20]).all())
    loop.controller.disable()
    for _ in range(4):
        loop.send()
    loop.controller.enable(loop.now)
    assert_allclose(loop.send().command, 0, atol=1e-9)
