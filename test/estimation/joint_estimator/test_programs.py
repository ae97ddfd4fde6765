"""Programs as work cells run them: waits, branches, other poses and other speeds."""

import numpy as np
import pytest

from pasf_ros.estimation import JointEstimator, Lock

RATE = 50
HOME, PICK, PLACE, BIN, SHELF = np.array(
    [[0, -1.0, 1.2], [0.8, -0.5, 0.7], [-0.7, -0.6, 1.0], [-0.2, 0.5, 2.0], [1.6, -1.7, 1.9]]
)


class Program:
    """An arm of three joints, which is told where to go and for how long to wait."""

    def __init__(self):
        self._poses, self._times = [HOME], [0.0]

    @property
    def now(self):
        return self._times[-1]

    def go(self, pose, seconds=0.6):
        self._poses.append(pose)
        self._times.append(self.now + seconds)
        return self

    def wait(self, seconds):
        return self.go(self._poses[-1], seconds)

    def part(self, pick=PICK, place=PLACE, wait=0.3, speed=1.0):
        self.go(pick, 0.6 / speed).go(place, 0.8 / speed).go(HOME, 0.6 / speed)
        return self.wait(wait)

    def parts(self, count, **how):
        for _ in range(count):
            self.part(**how)
        return self

    def states(self, knocks=(), sag=0.0):
        """A knock is (time, joint), and shows in the effort alone. ``sag`` is per rad/s²."""
        time = np.arange(0, self.now, 1 / RATE)
        leg = np.searchsorted(self._times, time, "right") - 1
        span, way = np.diff(self._times)[leg, None], np.diff(self._poses, axis=0)[leg]
        angle = 2 * np.pi * (time - np.array(self._times)[leg])[:, None] / span
        position = np.array(self._poses)[leg] + way * (angle - np.sin(angle)) / (2 * np.pi)
        velocity = way * (1 - np.cos(angle)) / span
        acceleration = way * 2 * np.pi * np.sin(angle) / span**2
        effort = 12 * np.cos(position.cumsum(axis=1)) + 0.3 * acceleration + 2 * velocity
        effort += 1.5 * np.tanh(velocity / 0.05)
        for start, joint in knocks:
            effort[:, joint] += 3 * np.sin(np.pi * np.clip((time - start) / 0.3, 0, 1)) ** 2
        position -= sag * acceleration * [0, 1, 0]
        signals = np.stack([position, velocity, effort], axis=1)
        signals += [[5e-5], [2e-3], [0.1]] * np.random.default_rng(0).normal(size=signals.shape)
        return [[10**9 + round(t * 1e9), "abc", *rows] for t, rows in zip(time, signals)]


def at(*times):
    return [pytest.approx(time + 0.12, abs=0.15) for time in times]


def test_a_long_wait_loses_neither_the_lock_nor_the_watch(run):
    program = Program().parts(6)
    knocks = [(program.now + 4, 1), (program.now + 25, 0)]
    result = run(program.wait(30).parts(2).states(knocks))
    assert result.event_times == at(*(start for start, _ in knocks))
    assert result.causes == ["locked"] and all(e.learnt for e in result.between(10))
    assert np.ptp([e.phase for e in result.between(15, 43)]) < 0.01
    assert result.status.period == pytest.approx(2.3, rel=1e-3)


def test_waits_of_any_length_are_no_events_and_count_in_the_period(run):
    program, waits = Program(), np.random.default_rng(1).uniform(0.02, 1.0, 14)
    for wait in waits:
        program.part(wait=wait)
    result = run(program.states([(program.now - waits[-1] - 1.1, 2)]))
    assert [event.joint for event in result.events] == ["c"]
    assert result.rms(15) < 2e-3
    assert result.status.period == pytest.approx(2 + waits.mean(), rel=0.06)


@pytest.fixture(scope="module")
def branching(run):
    program, rejects = Program().parts(6), []
    for _ in range(5):
        rejects.append(program.now)
        program.part(place=BIN).parts(len(rejects) % 2 + 1)
    return program, rejects, run(program.states([(rejects[-1] + 1.0, 1)]))


def test_a_new_branch_is_one_event_and_is_then_known_and_watched(branching):
    _, rejects, result = branching
    assert result.event_times == at(rejects[0] + 0.6, rejects[-1] + 1.0)
    assert result.causes == ["locked"]
    assert result.rms(rejects[1] + 1, rejects[1] + 2) < 5e-3


def test_the_phase_goes_round_once_a_part_whichever_way_it_goes(branching):
    _, rejects, result = branching
    phases = np.array([estimate.phase for estimate in result.between(rejects[1])])
    assert np.unwrap(phases, period=1)[-1] - phases[0] == pytest.approx(10, abs=0.1)
    assert result.status.period == pytest.approx(2.3, rel=0.02)


def test_a_saved_program_keeps_its_branch(branching, run, tmp_path):
    branching[2].estimator.save(tmp_path / "cell.npz")
    estimator, program = JointEstimator(), Program().parts(2).part(place=BIN).parts(1)
    estimator.load(tmp_path / "cell.npz")
    result = run(program.states([(7.9, 0)]), estimator)
    assert result.event_times == at(7.9)
    assert result.rms(5.7, 6.5) < 5e-3


def test_programs_in_turn_are_each_learnt_once(run):
    program, other = Program(), {"pick": SHELF, "place": BIN}
    program.parts(5).parts(6, **other).parts(3).parts(3, **other).parts(2)
    result = run(program.states())
    assert result.causes.count("lock_lost") <= 1
    assert 11.5 < min(result.event_times) <= max(result.event_times) < 11.5 + 2 * 2.3
    assert result.rms(27) < 0.02


def test_a_stop_in_mid_move_is_an_event_only_the_first_time(robot, run):
    pauses = 0.8 * np.isin(np.arange(12), (5, 7, 9))
    result = run(robot.states(robot.retimed(robot.wavy(), [2.0] * 12, pauses), 25, RATE))
    assert result.event_times == at(12) and result.causes == ["locked"]


@pytest.mark.parametrize(
    "waits", [[0.3] * 8 + [1.1], [0.3, 0.9, 0.5, 1.2, 0.2, 0.7, 1.0, 0.4, 0.8]]
)
@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_a_stop_on_its_path_is_an_event_though_the_robot_has_waited_before(run, waits, share):
    program = Program()
    for wait in waits:
        program.part(wait=wait)
    states = program.parts(2).states()
    row = round((program.now - 4.6 + 0.6 + 0.8 * share) * RATE)
    _, names, pose, _, _ = states[row]
    standing = [0, names, pose, 0 * pose, 12 * np.cos(pose.cumsum())]
    states[row:row] = [standing] * RATE
    result = run([[10**9 + k * 10**9 // RATE, *own[1:]] for k, own in enumerate(states)])
    assert [time for time in result.event_times if time > 15] == at(row / RATE)


def test_a_pose_that_varies_shows_in_the_position_and_hides_no_knock(run):
    program, random = Program(), np.random.default_rng(2)
    offsets = random.uniform(-0.08, 0.08, (16, 3))
    for offset in offsets:
        program.go(PICK + offset).wait(0.3).go(PLACE, 0.8).go(HOME).wait(0.3)
    result = run(program.states([(14 * 2.6 + 0.2, 1)]))
    assert [time for time in result.event_times if time > 20] == at(14 * 2.6 + 0.2)
    shown = result.aperiodic(15 * 2.6 + 0.7, 15 * 2.6 + 0.8).mean(axis=0)
    np.testing.assert_allclose(shown, offsets[-1] - offsets[:-1].mean(axis=0), atol=0.03)


def test_at_another_speed_the_expected_effort_follows(run):
    program = Program().parts(6).parts(6, speed=0.5)
    knock = program.now - 2.6
    result = run(program.states([(knock, 2)]))
    assert [time for time in result.event_times if time > 19] == at(knock)
    effort = np.array([e.aperiodic[2] for e in result.between(knock - 6, knock)])
    assert effort.std(axis=0).max() < 0.25
    assert result.status.period == pytest.approx(4.3, rel=0.01)


def test_a_servo_that_lags_less_at_a_lower_speed_raises_no_event(run):
    states = Program().parts(6).parts(3, speed=0.6).states(sag=1.5e-3)
    assert not [time for time in run([state[:3] for state in states]).event_times if time > 14.5]


def test_knocks_in_the_first_cycles_do_not_hide_later_ones_there(run):
    knocks = [(2.3 * part + 0.9, 0) for part in (1, 5)]
    assert run(Program().parts(7).states(knocks)).event_times == at(knocks[1][0])


def test_one_incident_is_one_event_at_one_sample_a_second(robot, run):
    motion = robot.bumped(robot.wavy(40.0), (250.2, 1), size=0.3, duration=9)
    result = run([state[:3] for state in robot.states(motion, 320, 1)])
    assert [event.joint for event in result.events] == ["j1"]


def test_aimless_motion_after_a_cycle_has_no_lock(run):
    program, random = Program().parts(5), np.random.default_rng(3)
    for _ in range(20):
        program.go(HOME + random.uniform(-1, 1, 3), random.uniform(0.4, 0.9))
    result = run(program.states())
    assert {(e.lock, e.learnt) for e in result.between(16)} == {(Lock.LOST, False)}
    assert len(result.events) == 1


def test_the_limit_on_moves_is_named_when_it_is_reached(run, monkeypatch):
    monkeypatch.setattr("pasf_ros.estimation.course.MAX_MOVES", 2)
    result = run(Program().parts(5).part(place=BIN).parts(2).part(pick=SHELF).parts(2).states())
    assert "more than 2 loops and branches" in result.notices[-1].text
    assert result.status.lock is Lock.LOCKED


@pytest.mark.parametrize(("moving", "reason"), [(False, "stands still"), (True, "too few cycles")])
def test_no_cycle_found_says_what_was_seen(run, moving, reason):
    program = Program().parts(1) if moving else Program().wait(2)
    assert reason in run(program.states()).status.summary


def planned(parts, seed=0):
    """Between the same stations, by another way and in another time for every part."""
    program, random = Program(), np.random.default_rng(seed)
    for _ in range(parts):
        for start, station in (HOME, PICK), (PICK, PLACE), (PLACE, HOME):
            program.go(
                (start + station) / 2 + random.uniform(-0.4, 0.4, 3), random.uniform(0.6, 1.0)
            )
            program.go(station, random.uniform(0.6, 1.0))
        program.wait(random.uniform(0.1, 0.6))
    return program


def waiting(parts, seed=0):
    program = Program()
    for wait in np.random.default_rng(seed).uniform(0.3, 1.5, parts):
        program.part(wait=wait)
    return program


def test_paths_that_are_planned_afresh_are_watched_and_saved(run, tmp_path):
    knocks = [(45.3 + 3.1 * count, count % 3) for count in range(9)]
    result = run(planned(14).states(knocks))
    times = [time for time in result.event_times if time > 40]
    found = sum(time in at(*(start for start, _ in knocks)) for time in times)
    assert found >= 7 and len(times) <= found + 1
    assert {event.kind for event in result.events} == {"contact"}
    assert not result.estimates[0].watching and all(e.watching for e in result.between(15))
    result.estimator.save(tmp_path / "planned.npz")
    estimator = JointEstimator()
    estimator.load(tmp_path / "planned.npz")
    estimator.frozen = True
    result = run(planned(2, seed=1).states([(4.0, 0)]), estimator)
    assert result.event_times == at(4.0) and all(e.watching for e in result.between(0.5))


def test_reset_forgets_the_analogues(run):
    estimator = run(planned(3).states()).estimator
    assert estimator.status().watching
    estimator.reset()
    assert not run(planned(1).states()[:100], estimator).status.watching


def test_a_robot_that_stands_still_is_not_called_watched(run):
    assert not run(Program().wait(30).states()).status.watching


def test_more_friction_is_told_once_as_a_change_and_is_then_usual(run):
    program = waiting(34)
    states, since = program.states([(program.now - 3, 2)]), program.now / 2
    for state in states[round(since * RATE) :]:
        state[4][1] += 0.6 * np.tanh(state[3][1] / 0.05)
    result = run(states)
    *first_passes, change, knock = result.events
    assert (change.joint, change.signal, change.kind) == ("b", "effort", "change")
    assert len(first_passes) <= 2 and min(result.event_times) > since - 3
    assert knock.kind == "contact" and result.event_times[-1:] == at(program.now - 3)


def asleep(effort, random):
    effort[1000:1100] = 0.0


def spiked(effort, random):
    effort[random.integers(0, len(effort), 20), random.integers(0, 3, 20)] += 4.0


def rough(effort, random):
    effort[1000:1200] += random.normal(0, 0.4, (200, 3))


def polled(effort, random):
    effort[:] = effort[np.arange(len(effort)) // 4 * 4]


@pytest.mark.parametrize("spoil", [asleep, spiked, rough, polled])
def test_a_spoilt_effort_raises_no_contact_and_hides_none(run, spoil):
    program = waiting(6).wait(5).parts(5)
    knock = program.now - 2.2 - 0.2
    states = program.states([(knock, 1)])
    effort = np.array([state[4] for state in states])
    spoil(effort, np.random.default_rng(0))
    assert run([[*state[:4], own] for state, own in zip(states, effort)]).event_times == at(knock)


def test_other_spots_of_a_grid_are_no_event_with_no_effort_to_go_by(run):
    program = Program()
    for spot in range(20):
        row, column = divmod(spot, 4)
        pick = PICK + column * np.array([0.1, 0, 0]) + row * np.array([0, 0.06, -0.1])
        program.go(pick, 1.0).wait(0.5).go(PLACE, 1.2).go(HOME, 0.8).wait(0.3)
    result = run([state[:4] for state in program.states()[::2]])
    assert result.status.learnt and not [time for time in result.event_times if time > 30]


def test_a_push_off_the_path_is_a_deviation_where_waits_vary(run):
    program = waiting(12)
    states, start = program.part().states(), program.now - 1.5
    for index, state in enumerate(states):
        state[2][1] += 0.04 * np.sin(np.pi * np.clip((index / RATE - start) / 0.4, 0, 1)) ** 2
    result = run([state[:3] for state in states])
    assert result.event_times == at(start) and result.events[0].kind == "deviation"


def test_pushes_that_move_a_waiting_arm_do_not_hide_the_next_ones(run):
    program, starts = waiting(10), []
    for count in range(5):
        starts.append(program.part(wait=1.5).now - 1.0)
        program.part(wait=0.3 + 0.2 * count).part(wait=1.0 - 0.1 * count)
    states = program.states([(start, 1) for start in starts])
    for start in starts:
        for step, state in enumerate(states[round(start * RATE) :][: round(0.3 * RATE)]):
            angle = np.pi * step / RATE / 0.3
            state[2][1] -= 0.005 * np.sin(angle) ** 2
            state[3][1] -= 0.005 * np.pi / 0.3 * np.sin(2 * angle)
    assert run(states).event_times == at(*starts)


def test_a_heavier_part_is_usual_also_in_a_joint_that_feels_only_its_inertia(run):
    heavy, program = {4, 7, 9, 13, 16, 20, 23, 25, 29}, Program()
    for _ in range(31):
        program.go(PICK).wait(0.3).go(PLACE, 0.8).wait(0.3).go(HOME).go(SHELF, 1.5).go(HOME, 1.5)
    period, knock = program.now / 31, program.now - 1.0
    states = program.states([(knock, 0)])
    swing = np.gradient([state[3][0] for state in states], 1 / RATE)
    for step, state in enumerate(states):
        part, time = divmod(step / RATE, period)
        if part in heavy and 0.75 < time < 1.85:
            state[4] = state[4] + [0.2 * swing[step], 3.0, 0.0]
    result = run(states)
    assert [time for time in result.event_times if time > 12 * period] == at(knock)


def test_friction_that_holds_a_joint_at_either_end_of_its_band_is_usual(run):
    program, high = Program().parts(30), {5, 8, 10, 13, 17, 19, 22, 26, 28}
    states = program.states([(program.now - 1.0, 0)])
    for step, state in enumerate(states):
        part, time = divmod(step / RATE, program.now / 30)
        state[4] = state[4] + [0.0, 0.8 * (part in high and time > 2.0), 0.0]
    assert [time for time in run(states).event_times if time > 28] == at(program.now - 1.0)
