"""The installed estimator node, as a process, over DDS."""

import math
import time

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from std_srvs.srv import SetBool, Trigger

from pasf_ros.estimation import EstimatorSettings, JointEstimator
from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.common.messages import to_nanoseconds, to_stamp
from pasf_ros.nodes.rig import Player, joint_state
from pasf_ros.recordings import read_samples

NODE = "/pasf_estimator"
EPOCH_NS = 1_800_000_000 * 10**9
RATE = 100
PERIOD = 1.0


def cycle(start, end, names=("a", "b"), push_at=math.inf):
    """Samples of a noisy cycle, in which the last joint can be pushed for 0.1 s."""
    random = np.random.default_rng(round(start * RATE))
    for index in range(round(start * RATE), round(end * RATE)):
        angle = math.tau * index / RATE / PERIOD + np.arange(len(names))
        position = 0.5 * np.sin(angle) + random.normal(0, 1e-4, len(names))
        velocity = 0.5 * math.tau / PERIOD * np.cos(angle) + random.normal(0, 1e-3, len(names))
        effort = 3 * np.cos(angle) + random.normal(0, 1e-2, len(names))
        effort[-1] += 2.0 * (push_at <= index / RATE < push_at + 0.1)
        yield EPOCH_NS + index * 10**9 // RATE, names, position, velocity, effort


def play(player, *args, **kwargs):
    return player.play(joint_state(*sample) for sample in cycle(*args, **kwargs))


def health(rig, condition=lambda values: True):
    """The next diagnostics that meet a condition, with the values as a dict."""
    reports = rig.collect(DiagnosticArray, "/diagnostics")

    def find():
        for status in (report.status[0] for report in reports):
            values = {pair.key: pair.value for pair in status.values}
            if condition(values):
                return status, values
        return None

    return rig.wait_for(find, "diagnostics")


def test_publishes_the_librarys_estimate_on_every_topic(rig):
    rig.start("estimator")
    plot = rig.collect(SeparatedJointState, f"{NODE}/plot")
    periodic = rig.collect(JointState, f"{NODE}/periodic")
    aperiodic = rig.collect(JointState, f"{NODE}/aperiodic")
    states = play(Player(rig), 0, 10, push_at=9.3)
    rig.wait_for(lambda: len(periodic) == len(aperiodic) == 1000, "both parts")
    rig.wait_for(lambda: len(plot) == 500, "every second state on ~/plot")

    library = JointEstimator(EstimatorSettings())
    for sample, state, *parts in zip(cycle(0, 10, push_at=9.3), states, periodic, aperiodic):
        expected = library.step(*sample)
        assert to_nanoseconds(state.header.stamp) == sample[0]
        for row, signal in enumerate(("position", "velocity", "effort")):
            for kind in ("periodic", "aperiodic", "variance"):
                assert list(getattr(state, f"{signal}_{kind}")) == pytest.approx(
                    getattr(expected, kind)[row], abs=1e-9
                )
            assert getattr(parts[0], signal) == getattr(state, f"{signal}_periodic")
            assert getattr(parts[1], signal) == getattr(state, f"{signal}_aperiodic")
        assert state.name == parts[0].name == parts[1].name == ["a", "b"]
        assert (state.lock, state.cycles) == (expected.lock, expected.cycles)
        assert (state.period, state.phase) == pytest.approx((expected.period, expected.phase))
    assert len(states) == 1000
    assert plot == states[::2]
    assert (states[0].learnt, states[0].lock) == (False, SeparatedJointState.LOCK_SEARCHING)
    assert (states[-1].learnt, states[-1].lock) == (True, SeparatedJointState.LOCK_LOCKED)


def test_a_push_raises_one_event_and_shows_in_the_diagnostics(rig):
    node = rig.start("estimator")
    player = Player(rig)
    play(player, 0, 12, push_at=10.3)
    status, values = health(rig, lambda values: values["accepted"] == "1200")

    (event,) = player.events
    assert (event.joint, event.signal) == ("b", AperiodicEvent.SIGNAL_EFFORT)
    assert (to_nanoseconds(event.start) - EPOCH_NS) / 1e9 == pytest.approx(10.3, abs=0.02)
    assert to_nanoseconds(event.header.stamp) >= to_nanoseconds(event.start)
    assert event.peak == pytest.approx(2.0, rel=0.5)
    assert "Event on b" in node.log
    assert (status.name, status.level) == ("pasf_estimator", DiagnosticStatus.OK)
    assert (values["lock"], values["learnt"], values["events"]) == ("locked", "true", "1")
    assert values["watching"] == "true"
    assert float(values["period_s"]) == pytest.approx(PERIOD, abs=1e-3)


def test_absent_signals_are_nan_and_joints_keep_their_index(rig):
    rig.start("estimator")
    first, second = Player(rig).play(
        [
            joint_state(EPOCH_NS, ["a", "b"], [1.0, 2.0]),
            joint_state(EPOCH_NS + 10**7, ["b", "a"], [2.0, 1.0]),
        ]
    )
    assert first.name == second.name == ["a", "b"]
    assert list(second.position_periodic) == pytest.approx([1.0, 2.0])
    assert np.isnan(second.effort_periodic).tolist() == [True, True]


def test_skipped_messages_are_logged_and_counted_by_cause(rig):
    node = rig.start("estimator")
    good = [joint_state(*sample) for sample in cycle(0, 0.03)]
    short = joint_state(EPOCH_NS + 1, ["a", "b"], [0.1, 0.2], [0.3])
    assert len(Player(rig).play([good[0], short, short, good[1], good[2]])) == 3
    _, values = health(rig, lambda values: values["accepted"] == "3")
    assert (values["skipped"], values["skipped_wrong_length"]) == ("2", "2")
    assert node.log.count("velocity has 1 values for 2 names") == 1


def test_stamp_zero_takes_the_receive_time_and_warns_once(rig):
    node = rig.start("estimator")
    player = Player(rig)
    before = time.time_ns()
    states = player.play(joint_state(0, ["a"], [0.1 * index]) for index in range(1, 6))
    stamps = [to_nanoseconds(state.header.stamp) for state in states]
    assert len(stamps) == 5
    assert (np.diff([before, *stamps, time.time_ns()]) > 0).all()
    assert node.log.count("stamp 0") == 1


@pytest.mark.parametrize(
    "qos",
    [
        QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT),
        QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    ],
    ids=["best_effort", "reliable_transient_local"],
)
def test_receives_from_any_kind_of_publisher(rig, qos):
    rig.start("estimator")
    assert len(play(Player(rig, qos=qos), 0, 0.2)) == 20


def test_silence_is_a_warning_that_names_the_topic_and_another_to_try(rig):
    rig.publisher(JointState, "/arm/joint_states")
    # Simulated time with no clock: the warning must not wait for one.
    node = rig.start("estimator", {"use_sim_time": True})
    rig.wait_for_log(node, "no message on /joint_states")
    assert "published on /arm/joint_states" in node.log
    status, values = health(rig)
    assert status.level == DiagnosticStatus.WARN
    assert "no message on /joint_states" in status.message
    assert float(values["silence_s"]) >= 3
    assert node.log.count("no message on") == 1

    player = Player(rig)
    play(player, 0, 0.1)
    rig.wait_for_log(node, "Messages are arriving on /joint_states")


def test_a_conflict_names_the_publishers(rig):
    node = rig.start("estimator")
    messages = []
    for sample in cycle(0, 1):
        messages += [joint_state(sample[0] - 1000, ["a", "b"], [0.0, 0.0]), joint_state(*sample)]
    Player(rig).play(messages)
    assert node.log.count("in conflict") == 1
    assert "Publishing on /joint_states: /pasf_rig." in node.log
    values = health(rig)[1]
    assert int(values["conflict"]) > 0 and values["stale"] == "0"


def test_freeze_holds_the_pattern_and_reset_forgets_it(rig):
    rig.start("estimator")
    player = Player(rig)
    learnt = play(player, 0, 8)[-1]
    assert rig.call(SetBool, f"{NODE}/freeze", data=True).success
    assert play(player, 8, 11)[-1].cycles == learnt.cycles
    assert rig.call(SetBool, f"{NODE}/freeze", data=False).success
    assert play(player, 11, 14)[-1].cycles > learnt.cycles

    assert rig.call(Trigger, f"{NODE}/reset").success
    state = play(player, 14, 14.1)[-1]
    assert (state.learnt, state.cycles, state.period) == (False, 0, 0.0)


@pytest.mark.parametrize("stamped", [True, False])
def test_cycle_start_marks_set_phase_zero(rig, stamped):
    rig.start("estimator")
    marks = rig.publisher(Header, f"{NODE}/cycle_start")
    player = Player(rig)
    rig.connect(NODE, marks)
    play(player, 0, 0.31)
    for start in np.arange(0.31, 7, PERIOD):
        marks.publish(Header(stamp=player.states[-1].header.stamp if stamped else to_stamp(0)))
        rig.connect(NODE)
        states = play(player, start, start + PERIOD)
    assert states[24].phase == pytest.approx(0.25, abs=0.011)


def test_a_live_change_reaches_the_filter(rig):
    rig.start("estimator", {"position_noise": 1e-4})
    player = Player(rig)
    before = play(player, 0, 1)[-1].position_variance
    assert rig.set_parameter(NODE, "overrides.b.position_noise", 0.1).successful
    after = play(player, 1, 2)[-1].position_variance
    assert after[0] < 10 * before[0]
    assert after[1] > 10 * before[1]


def test_an_override_for_a_joint_that_never_comes_is_named_once(rig):
    process = rig.start("estimator", {"overrides.b.sensitivity": 2.0})
    player = Player(rig)
    play(player, 0, 0.1)
    assert rig.set_parameter(NODE, "overrides.c.sensitivity", 2.0).successful
    rig.wait_for_log(process, "overrides names 'c', which is not among the joints so far: a, b")
    play(player, 0.1, 0.2)
    health(rig, lambda values: values["accepted"] == "20")
    assert process.log.count("overrides names") == 1


def test_each_namespace_has_its_own_estimator(rig):
    for name in ("left", "right"):
        rig.start("estimator", ros_args=["-r", f"__ns:=/{name}"])
    left, right = Player(rig, "/left"), Player(rig, "/right")
    assert play(left, 0, 0.1, names=["l"])[-1].name == ["l"]
    assert play(right, 0, 0.2, names=["r"])[-1].name == ["r"]
    assert (len(left.states), len(right.states)) == (10, 20)


def test_a_restart_needs_no_relearning(rig, tmp_path):
    parameters = {"pattern_file": str(tmp_path / "pattern.npz")}
    first = rig.start("estimator", parameters)
    player = Player(rig)
    assert "nothing to save" in rig.call(Trigger, f"{NODE}/save").message
    cycles = play(player, 0, 12)[-1].cycles
    assert rig.call(Trigger, f"{NODE}/save").success
    assert first.stop() == 0

    rig.start("estimator", parameters, ["-r", "__ns:=/again"])
    player = Player(rig, "/again")
    state = play(player, 100.4, 101.9)[-1]
    assert state.learnt
    assert state.cycles >= cycles
    assert np.abs(state.position_aperiodic).max() < 5e-3

    assert rig.call(Trigger, f"{player.node}/reset").success
    assert rig.call(Trigger, f"{player.node}/load").success
    assert play(player, 102, 103.5)[-1].learnt


def test_a_damaged_pattern_file_is_named_and_never_overwritten(rig, tmp_path):
    path = tmp_path / "pattern.npz"
    path.write_bytes(b"not a pattern")
    node = rig.start("estimator", {"pattern_file": str(path)})
    assert play(Player(rig), 0, 8)[-1].learnt
    assert str(path) in node.log
    status, _ = health(rig)
    assert status.level == DiagnosticStatus.WARN
    assert str(path) in status.message
    for service in ("load", "save"):
        response = rig.call(Trigger, f"{NODE}/{service}")
        assert not response.success
        assert str(path) in response.message

    assert rig.set_parameter(NODE, "pattern_file", str(tmp_path / "new.npz")).successful
    assert rig.call(Trigger, f"{NODE}/save").success
    assert node.stop() == 0
    assert path.read_bytes() == b"not a pattern"


def test_arbitrary_messages_raise_nothing_and_good_input_recovers(rig):
    node = rig.start("estimator")
    player = Player(rig)
    play(player, 0, 8)
    names = st.lists(st.sampled_from(["a", "b", "c", "", "%s", "é"]), max_size=3)
    stamps = st.integers(-(2**31) * 10**9, (2**31 - 1) * 10**9) | st.integers(
        EPOCH_NS, EPOCH_NS + 20 * 10**9
    )

    @st.composite
    def messages(draw):
        joints = draw(st.just(["a", "b"]) | names)
        field = st.lists(st.floats(), min_size=len(joints), max_size=len(joints)) | st.lists(
            st.floats(), max_size=4
        )
        return joint_state(draw(stamps), joints, draw(field), draw(field), draw(field))

    clock = iter(range(100, 10**6))

    @settings(max_examples=100, deadline=None, derandomize=True, suppress_health_check=HealthCheck)
    @given(st.lists(messages(), max_size=10))
    def check(garbage):
        start = next(clock)
        good = [joint_state(*sample) for sample in cycle(start, start + 0.3)]
        state = player.play(garbage + good)[-1]
        assert state.header.stamp == good[-1].header.stamp
        for signal in ("position", "velocity", "effort"):
            for kind in ("periodic", "aperiodic"):
                values = getattr(state, f"{signal}_{kind}")
                assert len(values) == len(state.name)
                assert np.isfinite(values[:2]).all()

    check()
    assert node.stop() == 0
    assert "Traceback" not in node.log
    assert "Warning:" not in node.log


def test_bytes_that_are_no_joint_state_do_not_end_the_node(rig):
    node = rig.start("estimator")
    player = Player(rig)
    whole = serialize_message(joint_state(EPOCH_NS - 10**9, ["NAME"], [1.0]))
    player.publisher.publish(whole[:-12])
    player.publisher.publish(whole.replace(b"NAME", b"\xff\xfe\xfd\xfc"))
    assert to_nanoseconds(play(player, 0, 0.1)[-1].header.stamp) == EPOCH_NS + 9 * 10**7
    assert node.stop() == 0


@pytest.mark.parametrize(
    ("design", "limit"),
    [
        ({}, 2.5e-3),
        ({"order": 3}, 5e-3),
        ({"order": 2, "complementary": False}, 5e-3),
        ({"realization": "fir"}, 5e-3),
        ({"realization": "fir", "complementary": False}, 5e-3),
    ],
    ids=["defaults", "iir3", "plain_iir2", "fir", "plain_fir"],
)
def test_separates_the_widowx_bag(rig, recordings, design, limit):
    rig.start("estimator", {"period": 8.0, **design})
    samples = list(read_samples(recordings / "wx200_waist_diagnostics.bag"))
    states = Player(rig).play(joint_state(*sample[:5]) for sample in samples)

    stamps = np.array([to_nanoseconds(state.header.stamp) for state in states])
    assert stamps.tolist() == [sample.stamp_ns for sample in samples]
    waist = states[0].name.index("waist")
    aperiodic = np.array([state.position_aperiodic[waist] for state in states])
    seconds = (stamps - stamps[0]) / 1e9
    residual = np.sqrt(np.mean(aperiodic[(seconds >= 40) & (seconds <= 100)] ** 2))
    print(f"{design}: {1e3 * residual:.2f} mrad RMS")
    assert residual <= limit
