"""What an incident turns out to have been."""

import numpy as np
import pytest

from pasf_ros.estimation import Incident


def ended(result):
    return [incident for estimate in result.estimates for incident in estimate.ended]


def seconds(stamp_ns, states):
    return (stamp_ns - states[0][0]) / 1e9


def pushed(states, start, duration, height, joint=1, rise=None):
    """With an effort that rises as a sin², stays, and falls likewise."""
    for state in states:
        time = seconds(state[0], states)
        inside = max(min(time - start, start + duration - time), 0) / (rise or duration / 2)
        state[4][joint] += height * np.sin(np.pi / 2 * min(inside, 1)) ** 2
    return states


@pytest.mark.parametrize("rate", [50, 500])
@pytest.mark.parametrize(("duration", "rise"), [(0.08, None), (0.3, None), (1.7, 0.15)])
def test_a_force_is_a_contact_with_its_true_peak_and_end(robot, run, rate, duration, rise):
    states = pushed(robot.states(robot.wavy(), 18, rate), 14.3, duration, -1.5, rise=rise)
    result = run(states)
    (event,), (incident,) = result.events, ended(result)
    assert (incident.kind, incident.joint, incident.signal) == ("contact", "j1", "effort")
    assert (incident.number, incident.start_ns, incident.phase) == (1, event.start_ns, event.phase)
    assert incident.peak == pytest.approx(-1.5, rel=0.15)
    assert seconds(incident.end_ns, states) == pytest.approx(14.3 + duration, abs=0.1)
    assert incident.score >= event.score and not result.status.ongoing


@pytest.mark.parametrize("size", [0.03, 0.4])
def test_a_wrong_path_is_a_deviation_of_the_position(robot, run, size):
    states = robot.states(robot.bumped(robot.wavy(), (14.2, 2), size=size, duration=0.8), 18)
    (incident,) = ended(run(states))
    assert (incident.kind, incident.joint, incident.signal) == ("deviation", "j2", "position")
    assert incident.peak == pytest.approx(size, rel=0.15)
    assert seconds(incident.end_ns, states) == pytest.approx(15.0, abs=0.2)


def halting(motion, at, duration):
    return lambda t: motion(t - np.clip(t - at, 0, duration))


def test_a_robot_that_is_held_up_by_a_force_deviates_for_as_long(robot, run):
    states = robot.states(halting(robot.wavy(), 14.3, 1.2), 19)
    (incident,) = ended(run(pushed(states, 14.3, 1.2, 8.0, rise=0.1)))
    assert incident.kind == "deviation"
    assert seconds(incident.end_ns, states) == pytest.approx(15.5, abs=0.2)


def test_a_knock_on_which_the_robot_pauses_stays_a_contact(robot, run):
    states = pushed(robot.states(halting(robot.wavy(), 14.5, 30), 22), 14.3, 0.25, 4.0)
    (incident,) = ended(run(states))
    assert (incident.kind, incident.signal) == ("contact", "effort")
    assert seconds(incident.end_ns, states) == pytest.approx(14.55, abs=0.2)


def test_it_names_every_joint_that_it_touched_and_the_hardest_hit_first(robot, run):
    states = pushed(pushed(robot.states(robot.wavy(), 17), 14.3, 0.3, 0.8, 0), 14.4, 0.3, 3.0, 2)
    result = run(states)
    (incident,) = ended(result)
    assert result.events[0].joint == "j0" and incident.joints == ("j2", "j0")


def test_a_knock_during_a_lean_is_an_incident_of_its_own(robot, run):
    states = pushed(robot.states(robot.wavy(), 19), 14.0, 2.5, 1.0, 0, rise=0.15)
    knock, lean = ended(run(pushed(states, 15.0, 0.3, 2.0, 2)))
    assert [(own.number, own.joints) for own in (lean, knock)] == [(1, ("j0",)), (2, ("j2",))]
    ends = [seconds(own.end_ns, states) for own in (lean, knock)]
    assert ends == pytest.approx([16.5, 15.3], abs=0.1)


def test_one_under_way_shows_in_the_status_and_a_reset_ends_it(robot, run):
    states = pushed(robot.states(robot.wavy(), 15), 14.0, 5.0, 1.0, rise=0.1)
    result = run(states[:-1])
    (ongoing,) = result.status.ongoing
    assert isinstance(ongoing, Incident) and not ended(result)
    result.estimator.reset()
    assert result.estimator.step(*states[-1]).ended == (ongoing,)
    assert result.estimator.status().events == 1
