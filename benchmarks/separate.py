"""``pasf separate`` against the duration of the recording, and against one ten times as long.

The recording is made up: 7 joints with position, velocity and effort at 1 kHz, a cycle of 2 s and
noise, as a CSV file at full precision and as an MCAP bag. Each run is the whole command in a new
process, start-up included, with default settings and a CSV output. ``speedup`` is the recording's
duration over the wall time. The ``growth`` figures divide the time and the peak memory of 120 s by
those of 12 s; start-up keeps the first below ten. The ``report`` figures add ``--report``.

The ``hindsight`` figures add ``--hindsight``, and ``over_replay`` is the wall time without it over
that with it. Its memory grows with the recording, so ``hour`` extends the line through both runs,
and ``over_numbers`` divides its slope by the recording's times and readings, at 8 bytes each.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from pasf_ros.estimation import SIGNALS
from pasf_ros.recordings.bags.storage import JOINT_STATE
from pasf_ros.recordings.tables.numbers import format_rows

RATE = 1000
PERIOD = 2.0
JOINTS = [f"joint_{number}" for number in range(1, 8)]

# The child reads its own peak from /proc, since getrusage would include the parent's at the fork.
_COMMAND = """
import sys
from pasf_ros.cli.main import main
status = main()
print(*(line for line in open("/proc/self/status") if line.startswith("VmHWM")))
sys.exit(status)
"""


def measure(quick: bool = False) -> dict[str, float]:
    """The speed-up over real time, and how time and memory grow with the recording."""
    seconds = 10 if quick else 120
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        long = _write_csv(folder / "long.csv", seconds)
        long_time, long_memory = _run(long)
        figures = {"speedup_csv": seconds / long_time, "peak_memory_mb": long_memory}
        if quick:
            return figures
        short = _write_csv(folder / "short.csv", seconds // 10)
        short_time, short_memory = _run(short)
        report_time, report_memory = _run(long, "--report", str(folder / "report.html"))
        bag = _write_bag(folder / "bag", seconds)
        bag_time, _ = _run(bag)
        brief, whole, from_bag = (_run(path, "--hindsight") for path in (short, long, bag))
    per_second = (whole[1] - brief[1]) / (seconds - seconds // 10)
    return {
        **figures,
        "speedup_mcap": seconds / bag_time,
        "speedup_with_report": seconds / report_time,
        "peak_memory_with_report_mb": report_memory,
        "time_growth_tenfold": long_time / short_time,
        "memory_growth_tenfold": long_memory / short_memory,
        "hindsight_over_replay_csv": long_time / whole[0],
        "hindsight_over_replay_mcap": bag_time / from_bag[0],
        "hindsight_time_growth_tenfold": whole[0] / brief[0],
        "hindsight_memory_hour_mb": whole[1] + per_second * (3600 - seconds),
        "hindsight_memory_over_numbers": per_second * 2**20 / (8 * RATE * (1 + 3 * len(JOINTS))),
    }


def _seconds_of_motion(seconds: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Times, and readings of shape (samples, 3, joints), a second at a time."""
    random = np.random.default_rng(0)
    speed = 2 * np.pi / PERIOD
    for second in range(seconds):
        times = (second * RATE + np.arange(RATE)) / RATE
        angle = speed * times[:, None] + np.arange(len(JOINTS))
        clean = np.stack([np.sin(angle), speed * np.cos(angle), 5 * np.sin(2 * angle)], axis=1)
        yield times, clean + random.normal(size=clean.shape) * [[1e-4], [1e-2], [5e-2]]


def _write_csv(path: Path, seconds: int) -> Path:
    header = ["time", *(f"{joint}/{signal}" for signal in SIGNALS for joint in JOINTS)]
    with path.open("w") as file:
        print(*header, sep=",", file=file)
        for times, readings in _seconds_of_motion(seconds):
            rows = format_rows(np.column_stack([times, readings.reshape(RATE, -1)]))
            print(b"\n".join(rows).decode(), file=file)
    return path


def _write_bag(path: Path, seconds: int) -> Path:
    store = get_typestore(Stores.ROS2_HUMBLE)
    types = store.types
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        connection = writer.add_connection("/joint_states", JOINT_STATE, typestore=store)
        for times, readings in _seconds_of_motion(seconds):
            for stamp_ns, values in zip(np.rint(times * 1e9).astype(int).tolist(), readings):
                stamp = types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))
                state = types[JOINT_STATE](types["std_msgs/msg/Header"](stamp, ""), JOINTS, *values)
                writer.write(connection, stamp_ns, store.serialize_cdr(state, JOINT_STATE))
    return path


def _run(recording: Path, *flags: str) -> tuple[float, float]:
    """The command's wall time in s and its peak resident memory in MB."""
    output = recording.with_name("separated.csv")
    command = [sys.executable, "-c", _COMMAND, "separate", str(recording), "-o", str(output)]
    started = time.perf_counter()
    result = subprocess.run([*command, *flags], stdout=subprocess.PIPE, text=True, check=True)
    return time.perf_counter() - started, int(result.stdout.split()[-2]) / 1024
