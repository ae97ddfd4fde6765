"""From a knock to the robot's pause: the installed estimator node, over DDS."""

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from pasf_ros.estimation import JointEstimator
from pasf_ros.msg import Incident
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.common.qos import latched_qos
from pasf_ros.nodes.rig import Player, joint_state

NODE, PAUSE = "/pasf_estimator", "/robot/pause"


def cycle(start, end, knock=-1.0, stop=np.inf):
    """Samples at 100 Hz of a cycle of 1 s. Joint b is knocked for 0.2 s; the robot may stop."""
    for index in range(100 * start, 100 * end):
        random, time = np.random.default_rng(index), index / 100
        angle = 2 * np.pi * min(time, stop) + np.arange(2)
        position = 0.5 * np.sin(angle) + random.normal(0, 1e-4, 2)
        effort = 3 * np.cos(angle) + random.normal(0, 1e-2, 2)
        effort[1] += 2 * np.sin(np.pi * np.clip((time - knock) / 0.2, 0, 1)) ** 2
        yield 10**9 + index * 10**7, ("a", "b"), position, (), effort


def play(player, *args, **kwargs):
    player.play(joint_state(*sample) for sample in cycle(*args, **kwargs))


def health(rig, words):
    """The next status whose message or values have these words, and its values."""
    reports = rig.collect(DiagnosticArray, "/diagnostics")

    def find():
        for status in (report.status[0] for report in reports):
            values = {pair.key: pair.value for pair in status.values}
            if words in status.message or words in values:
                return status, values
        return None

    return rig.wait_for(find, f"diagnostics with '{words}'")


def alarm(rig):
    """What a subscriber that comes now is told."""
    told = rig.collect(Bool, f"{NODE}/alarm", latched_qos())
    return rig.wait_for(lambda: told, "the alarm's state")[0].data


def robot(rig, success=True):
    """The list of calls that a robot's pause gets."""
    calls = []

    def pause(request, response):
        calls.append(request)
        response.success, response.message = success, "door is open"
        return response

    rig.node.create_service(Trigger, PAUSE, pause)
    return calls


def start(rig, **parameters):
    node = rig.start("estimator", {"stop_service": PAUSE, **parameters})
    return node, Player(rig)


def test_a_knock_pauses_the_robot_once_and_the_alarm_stays_until_it_is_acknowledged(rig):
    calls, incidents = robot(rig), rig.collect(Incident, f"{NODE}/incidents")
    node, player = start(rig)
    play(player, 0, 10)
    assert not alarm(rig)
    play(player, 10, 12, knock=10.3)
    play(player, 12, 14, knock=12.6)
    rig.wait_for(lambda: len(incidents) == 4, "both ends of two incidents")
    rig.wait_for_log(node, f"{PAUSE} answered")
    status, values = health(rig, "detectable_b")
    assert len(calls) == 1 and alarm(rig)
    assert (status.level, values["alarm"]) == (DiagnosticStatus.OK, "true")
    assert 0.03 < float(values["detectable_b"]) < 0.5

    assert [(own.number, own.ended) for own in incidents] == [(1, 0), (1, 1), (2, 0), (2, 1)]
    began, over = incidents[:2]
    assert began.start == over.start == player.events[0].start
    assert (over.kind, over.joints) == (Incident.KIND_CONTACT, ["b"])
    assert over.peak == pytest.approx(2.0, rel=0.15)
    assert to_nanoseconds(over.end) / 1e9 - 1 == pytest.approx(10.5, abs=0.1)

    rig.call(Trigger, f"{NODE}/reset")
    assert alarm(rig)
    assert "incident 1" in rig.call(Trigger, f"{NODE}/acknowledge").message
    assert not alarm(rig)
    play(player, 14, 26, knock=24.3)
    rig.wait_for(lambda: len(calls) == 2, "a call for the next alarm")
    assert incidents[-1].number == 3


@pytest.mark.parametrize("words", ["is not there", "refused: door is open", "gave no answer"])
def test_a_stop_that_fails_is_an_error_until_it_is_acknowledged_and_ends_nothing(rig, words):
    if "answer" in words:
        # Nothing spins this node, as if the robot's driver hung.
        hung = rclpy.create_node("hung", context=rig.node.context)
        rig.callback(hung.destroy_node)
        hung.create_service(Trigger, PAUSE, lambda request, response: response)
    elif "refused" in words:
        robot(rig, success=False)
    node, player = start(rig)
    if "there" in words:
        assert health(rig, words)[0].level == DiagnosticStatus.WARN
    play(player, 0, 12, knock=10.3)
    status, _ = health(rig, f"may not have stopped: stop_service {PAUSE} {words}")
    assert status.level == DiagnosticStatus.ERROR and words in node.log
    assert len(player.states) == 1200 and alarm(rig)
    rig.call(Trigger, f"{NODE}/acknowledge")
    assert health(rig, "alarm")[0].level != DiagnosticStatus.ERROR


def test_only_the_chosen_kinds_raise_it(rig):
    calls = robot(rig)
    _, player = start(rig, alarm_kinds=["deviation"])
    play(player, 0, 13, knock=10.3)
    assert len(player.events) == 1 and not alarm(rig)
    play(player, 13, 15, stop=13.3)
    rig.wait_for(lambda: calls, "the call")
    assert alarm(rig)


def test_the_stop_service_can_be_set_live_but_not_to_nonsense(rig):
    calls = robot(rig)
    _, player = start(rig, stop_service="")
    assert "stop_service cannot be 'a b'" in rig.set_parameter(NODE, "stop_service", "a b").reason
    assert rig.set_parameter(NODE, "stop_service", PAUSE).successful
    play(player, 0, 12, knock=10.3)
    rig.wait_for(lambda: calls, "the call")


def test_it_starts_frozen_on_a_pattern_file_and_says_so_if_there_is_none(rig, tmp_path):
    path, teacher = tmp_path / "taught.npz", JointEstimator()
    node, _ = start(rig, stop_service="", frozen=True, pattern_file=str(path))
    assert health(rig, "frozen with no pattern")[0].level == DiagnosticStatus.ERROR
    assert node.stop() == 0

    for sample in cycle(0, 20):
        teacher.step(*sample)
    teacher.save(path)
    _, player = start(rig, stop_service="", frozen=True, pattern_file=str(path))
    play(player, 30, 38, knock=31.6)
    status, values = health(rig, "locked")
    assert (status.level, values["frozen"], len(player.events)) == (DiagnosticStatus.OK, "true", 1)
    assert {state.cycles for state in player.states} == {teacher.status().cycles}
