"""``pasf separate`` from its arguments to its outputs."""

import contextlib
import dataclasses
import fcntl
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
import time

import numpy as np
import pytest

from pasf_ros.cli.main import main
from pasf_ros.control.reference.cycle import load_cycle
from pasf_ros.estimation import SIGNALS, EstimatorSettings, Incident, JointEstimator, Lock
from pasf_ros.estimation.settings import MAX_JOINTS
from pasf_ros.recordings import read_samples
from pasf_ros.recordings.replay import Replay

START, PERIOD, PUSH = 1000.0, 1.3, 1015.0
BAG = "wx200_waist_diagnostics.bag"


def write_log(path, seconds=18.0, amplitude=1.0):
    """Two joints at 100 Hz, with a push on the elbow and one row twice."""
    times = START + np.arange(round(seconds * 100)) / 100
    speed = 2 * np.pi / PERIOD
    angle = speed * times[:, None] + [0.0, 1.0]
    values = amplitude * np.hstack([np.sin(angle), speed * np.cos(angle), np.cos(2 * angle)])
    values += np.random.default_rng(0).normal(size=values.shape) * np.repeat([1e-4, 1e-3, 1e-2], 2)
    values[(times >= PUSH) & (times < PUSH + 0.1), -1] += 2.0
    table = np.column_stack([times, values])
    header = ["time", *(f"{joint}/{name}" for name in SIGNALS for joint in ("base", "elbow"))]
    table = np.insert(table, 50, table[49], axis=0)
    np.savetxt(path, table, "%.6f", ",", header=",".join(header), comments="")
    return path


def parts(estimate):
    """An estimate as a row of the output."""
    return np.stack([estimate.periodic.T, estimate.aperiodic.T], axis=-1).ravel()


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_log(tmp_path / "log.csv")


@pytest.fixture
def separate(capsys):
    def separate(*arguments):
        assert main(["separate", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return separate


def test_finds_the_period_and_the_push_on_the_recordings_clock(separate, log):
    findings = separate(log)
    assert findings["period"] == pytest.approx(PERIOD, abs=1e-3)
    assert START < findings["lock_time"] < START + 4 * PERIOD
    (event,) = findings["events"]
    assert (event["joint"], event["signal"]) == ("elbow", "effort")
    assert event["time"] == pytest.approx(PUSH, abs=0.05)
    assert findings["joints"]["base"]["position"]["periodicity"] > 0.999
    assert 0.6 < findings["locked_share"] < 1 - 2 * PERIOD / 18
    assert findings["cycle_time"]["median"] == pytest.approx(PERIOD, abs=1e-3)
    assert sum(findings["skipped"].values()) == 1
    assert any("skipped 1" in warning for warning in findings["warnings"])


def test_prints_the_findings_for_a_person(log, capsys):
    assert main(["separate", str(log)]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert float(lines[1][1]) == pytest.approx(PERIOD, abs=1e-3)
    assert [line[0] for line in lines[:3]] == ["Read", "Period", "Lock"]
    assert lines[3][0] == "Blind" and "--hindsight" in lines[3]
    assert ["base", "position"] in [line[:2] for line in lines]
    assert lines[-1][:3] == ["elbow", "effort", "15.000"]


def test_the_output_is_the_estimators_with_a_row_per_input_row(separate, log):
    flags = "--period 1.3 --order 2 --no-complementary --override elbow.separation_frequency=0.5"
    separate(log, "-o", "out.csv", *flags.split())
    settings = {"period": 1.3, "order": 2, "complementary": False}
    overrides = {"elbow": {"separation_frequency": 0.5}}
    estimator = JointEstimator(EstimatorSettings(**settings, overrides=overrides))
    estimates = (estimator.step(*sample) for sample in read_samples(log))
    expected = [parts(item) if item else np.full(12, np.nan) for item in estimates]
    table = np.loadtxt("out.csv", str, delimiter=",")
    assert table[:, 0].tolist() == np.loadtxt(log, str, delimiter=",")[:, 0].tolist()
    np.testing.assert_array_equal(table[1:, 1:].astype(float), expected)


def test_a_saved_pattern_locks_sooner(separate, log, tmp_path):
    first = separate(log, "--save-pattern", "cycle.npz", "--report", "report.html")
    assert separate(log, "--load-pattern", "cycle.npz")["lock_time"] < first["lock_time"]
    assert sorted(os.listdir()) == ["cycle.npz", "log.csv", "report.html"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o log.csv", "would overwrite an input"),
        ("--report ./log.csv", "would overwrite an input"),
        ("-o out.xlsx", "format of out.xlsx is unknown"),
        ("--period -1", "--period must be a finite number from 0.01"),
        ("--override elbow", "must look like elbow.sensitivity=2"),
        ("--override elbow.sensitivty=2", "did you mean 'sensitivity'"),
        ("--joints elbo -o out.csv", "no joint 'elbo'; its joints are 'base', 'elbow'"),
        ("--load-pattern log.csv", "log.csv"),
        ("--encoding klingon", "must be a text encoding"),
    ],
)
def test_a_mistake_exits_2_and_changes_nothing(log, capsys, flags, cause):
    before = log.read_bytes()
    assert main(["separate", "log.csv", *flags.split()]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and not printed.out
    assert os.listdir() == ["log.csv"] and log.read_bytes() == before


def test_a_robot_that_stands_still_exits_2_and_leaves_no_output(log, capsys):
    write_log(log, seconds=10, amplitude=0.0)
    assert main(["separate", "log.csv", "-o", "out.csv", "--report", "out.html"]) == 2
    assert "no cycle found in log.csv" in capsys.readouterr().err
    assert os.listdir() == ["log.csv"]


@pytest.fixture
def no_cycle(monkeypatch):
    """Makes the separation one that watches from a time on, and is locked only up to another."""
    chunks = Replay.chunks

    def no_cycle(watched_from, locked_until=0.0):
        def changed(chunk):
            locked = chunk.elapsed < locked_until
            start = round(PUSH * 1e9)
            event = Incident("elbow", "effort", start, 2.0, 9.0, 0.0, "change", 1, start + 10**9)
            return dataclasses.replace(
                chunk,
                period=PERIOD * locked,
                lock=np.where(locked, Lock.LOCKED, Lock.SEARCHING),
                learnt=locked,
                watching=chunk.elapsed >= watched_from,
                events=[(at, event) for at in np.flatnonzero(chunk.stamps_ns == start)],
                ended=[event],
            )

        monkeypatch.setattr(Replay, "chunks", lambda *given: map(changed, chunks(*given)))

    return no_cycle


@pytest.mark.parametrize(
    ("locked_until", "words"), [(0.0, "nothing was separated"), (0.5, "held only briefly")]
)
def test_a_watch_without_a_cycle_gives_its_events_and_outputs(
    separate, log, no_cycle, capsys, locked_until, words
):
    no_cycle(9.0, locked_until)
    findings = separate(log, "-o", "out.csv", "--report", "r.html", "--save-params", "p.yaml")
    assert [findings[key] for key in ("period", "lock_time", "cycles")] == [0, None, 0]
    assert findings["locked_share"] == pytest.approx(0.5, abs=0.01)
    assert [(event["time"], event["kind"]) for event in findings["events"]] == [(PUSH, "change")]
    assert findings["warnings"][-1].startswith("no cycle was found")
    assert words in findings["warnings"][-1]
    assert sorted(os.listdir()) == ["log.csv", "out.csv", "p.yaml", "r.html"]
    assert main(["separate", str(log)]) == 0
    printed = capsys.readouterr().out
    assert "Period  none" in printed and printed.split()[-2:] == ["change", "1.00"]


@pytest.mark.parametrize(("watched_from", "flags"), [(17.0, []), (9.0, ["--period", "0.4"])])
def test_a_glance_or_a_period_asked_for_does_not_do_without_a_cycle(
    log, no_cycle, capsys, watched_from, flags
):
    no_cycle(watched_from)
    assert main(["separate", "log.csv", "-o", "out.csv", *flags]) == 2
    assert "found in log.csv" in capsys.readouterr().err
    assert os.listdir() == ["log.csv"]


def test_the_saved_cycle_is_the_recorded_motion_for_the_controller(separate, log):
    period = separate(log, "--save-cycle", "cycle.yaml")["period"]
    cycle = load_cycle("cycle.yaml", ["base", "elbow"], period)
    times, speed = np.linspace(0, period, 50), 2 * np.pi / PERIOD
    position, velocity, _ = cycle.at(0.0)
    angle = np.arctan2(position[0], velocity[0] / speed) + speed * times[:, None] + [0.0, 1.0]
    states = np.array([cycle.at(time) for time in times])
    np.testing.assert_allclose(states[:, 0], np.sin(angle), atol=3e-3)
    np.testing.assert_allclose(states[:, 2], -(speed**2) * np.sin(angle), atol=1.0)


@pytest.mark.parametrize("cycles_in_an_episode", [1, 2])
def test_episodes_are_joined_and_what_is_not_read_is_listed(separate, log, cycles_in_an_episode):
    rows = np.arange(900)
    motion = np.sin(2 * np.pi * rows / 75) + 0.3 * np.sin(4 * np.pi * rows / 75 + 1)
    table = np.column_stack([rows % (75 * cycles_in_an_episode) / 50, motion, rows])
    np.savetxt(log, table, "%.6f", ",", header="time,a/position,reward", comments="")
    findings = separate(log)
    assert findings["period"] == pytest.approx(1.5, abs=0.01)
    assert findings["duration"] == pytest.approx(17.98)
    assert findings["unread"] == ["reward"] and "not read: 'reward'" in findings["warnings"][0]


def test_each_mended_fault_is_counted(separate, log):
    lines = log.read_text().splitlines()
    log.write_text("\n".join(lines[:1000] + lines[1100:]))
    findings = separate(log)
    assert findings["faults"]["gap"] == 1
    assert any(warning.endswith("(gap)") for warning in findings["warnings"])


def test_too_many_joints_is_the_error_unless_some_are_chosen(separate, log, capsys):
    times = np.arange(120) / 20
    table = np.column_stack([times, np.tile(np.sin(2 * np.pi * times)[:, None], MAX_JOINTS + 1)])
    header = ",".join(["time", *(f"q{joint}" for joint in range(MAX_JOINTS + 1))])
    np.savetxt(log, table, "%.4f", ",", header=header, comments="")
    assert main(["separate", "log.csv"]) == 2
    assert f"too many joints: 513, and the limit is {MAX_JOINTS}" in capsys.readouterr().err
    assert list(separate(log, "--joints", "joint_7")["joints"]) == ["joint_7"]


def test_rounding_on_a_spindle_is_no_cycle(log, capsys):
    times = np.arange(1500) / 100
    table = np.column_stack([times, np.round(2.003 * times, 3)])
    np.savetxt(log, table, "%.3f", ",", header="time,spindle/position", comments="")
    assert main(["separate", "log.csv"]) == 2
    assert "no cycle found in log.csv" in capsys.readouterr().err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_half_written_output(tmp_path, number):
    log = write_log(tmp_path / "log.csv", seconds=600)
    command = [sys.executable, "-m", "pasf_ros.cli", "separate", log, "-o", tmp_path / "out.csv"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        # A shell's background jobs inherit an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".pasf-*/out.csv")):
            time.sleep(0.01)
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + number
    assert list(tmp_path.iterdir()) == [log]


def test_only_a_terminal_gets_a_progress_bar(tmp_path, capsys):
    pytest.importorskip("tqdm")
    log = write_log(tmp_path / "log.csv", seconds=8)
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    with open(terminal, "w") as file, contextlib.redirect_stderr(file):
        assert main(["separate", str(log)]) == 0
        file.flush()
        assert b"%|" in os.read(screen, 4096)
    os.close(screen)
    assert main(["separate", str(log)]) == 0
    assert "%|" not in capsys.readouterr().err


@pytest.mark.parametrize("name", [BAG, "wx200_ext_bearing.csv"])
def test_separates_the_real_recordings(separate, recordings, name):
    if name == BAG:
        pytest.importorskip("rosbags")
    assert separate(recordings / name)["period"] == pytest.approx(8.0, abs=1e-3)


def test_the_node_agrees_on_the_real_bag_with_the_saved_parameters(
    separate, recordings, rig, tmp_path
):
    from pasf_ros.nodes.rig import Player, joint_state

    flags = ["--separation-frequency", "0.02", "--override", "waist.sensitivity=1.5"]
    params, output = tmp_path / "params.yaml", tmp_path / "out.csv"
    period = separate(recordings / BAG, *flags, "--save-params", params)["period"]
    findings = separate(recordings / BAG, *flags, "--period", period, "-o", output)

    rig.start("estimator", ros_args=["--params-file", str(params), "-r", "__ns:=/arm"])
    player = Player(rig, "/arm")
    states = player.play(joint_state(*sample[:5]) for sample in read_samples(recordings / BAG))
    fields = [f"{name}_{part}" for name in SIGNALS for part in ("periodic", "aperiodic")]
    live = [np.transpose([getattr(state, field) for field in fields]).ravel() for state in states]
    offline = np.loadtxt(output, delimiter=",", skiprows=1)[:, 1:]
    np.testing.assert_allclose(live, offline, rtol=0, atol=1e-9)
    rig.wait_for(lambda: len(player.events) >= len(findings["events"]), "the events")
    assert [item.peak for item in player.events] == [item["peak"] for item in findings["events"]]


def test_hindsight_sees_from_the_first_sample_and_writes_the_same_outputs(separate, log):
    outputs = "-o", "out.csv", "--report", "r.html", "--save-cycle", "c.yaml"
    findings = separate(log, "--hindsight", "--joints", "elbow,base", *outputs)
    assert findings.keys() == separate(log).keys()
    assert (findings["locked_share"], findings["lock_time"]) == (1.0, START)
    assert findings["period"] == pytest.approx(PERIOD, abs=1e-5)
    assert findings["skipped"] == {"repeated_stamp": 1}
    (event,) = findings["events"]
    assert (event["joint"], event["signal"]) == ("elbow", "effort")
    assert event["time"] == pytest.approx(PUSH, abs=0.02)
    read, written = (np.loadtxt(name, delimiter=",", skiprows=1) for name in (log, "out.csv"))
    np.testing.assert_allclose(written[:50, 1] + written[:50, 2], read[:50, 2], atol=1e-12)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--save-pattern", "p.npz"], "need a run without --hindsight"),
        (["--no-protect-learning"], "protect_learning is a setting of the live estimator"),
        (["--joints", "knee"], "has no joint 'knee'"),
        (["--period", "0.4"], "no cycle of 0.4 s found"),
    ],
)
def test_hindsight_says_what_it_cannot_do(log, capsys, flags, words):
    assert main(["separate", str(log), "--hindsight", *flags]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("way", [(), ("--hindsight",)])
def test_the_findings_hold_each_incident_as_a_whole_and_what_is_detectable(separate, log, way):
    findings = separate(log, *way)
    (incident,) = findings["incidents"]
    assert (incident["number"], incident["kind"], incident["joints"]) == (1, "contact", ["elbow"])
    assert incident["peak"] == pytest.approx(2.0, rel=0.15) and incident["ended"]
    assert incident["end_time"] == pytest.approx(PUSH + 0.1, abs=0.1)
    assert 0.03 < findings["joints"]["elbow"]["effort"]["detectable"] < 0.5


def test_an_incident_that_the_recording_cuts_off_is_listed_too(separate, log):
    (incident,) = separate(write_log(log, seconds=15.1))["incidents"]
    assert not incident["ended"]


def test_a_recording_is_judged_against_the_pattern_of_another(separate, log, capsys):
    taught = separate(write_log(log.with_name("good.csv"), 14.0), "--save-pattern", "good.npz")
    judged = separate(log, "--load-pattern", "good.npz", "--frozen")
    assert judged["cycles"] == taught["cycles"] and len(judged["incidents"]) == 1
    assert main(["separate", str(log), "--frozen"]) == 2
    assert "--frozen needs --load-pattern" in capsys.readouterr().err
