"""Two robots on one host and their estimators on another, over a lossy link that is then cut.

The hosts are two network namespaces joined by one veth pair and to nothing else, so this needs
root, iproute2 and nftables. DDS is held to UDP, with its ordinary multicast discovery. Each robot
publishes 3 joints at 100 Hz in a ROS namespace of its own, and each estimator has default settings.
nftables drops 5% of the packets in each direction throughout. Once both cycles are learnt, the link
goes down for 6 s. Later it goes down for 25 s, by when DDS has given up on the other host.

Each figure is the worse of the two robots'. ``back`` runs from the link's return to the first state
that says ``learnt``. The residual is the RMS of the aperiodic position over that of the motion, for
two cycles: before the first cut, and from the first state after each.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence

import numpy as np
from sensor_msgs.msg import JointState

from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.common.base import SettingsNode, run
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.rig import Rig, joint_state
from pasf_ros.settings import Settings

PERIODS = {"left": 1.5, "right": 2.0}
RATE = 100
AMPLITUDE = 0.5
LINK = "wire"

ON_THE_WIRE = ["env", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"]

LOSS = f"""
table inet loss {{
  chain input {{
    type filter hook input priority 0
    iifname "{LINK}" numgen random mod 100 < 5 drop
  }}
}}
"""


class Robots(SettingsNode):
    """Publishes each robot's cycle, stamped with the wall clock."""

    def __init__(self) -> None:
        super().__init__("robots", Settings)
        self._random = np.random.default_rng(0)
        self._topics = {
            name: self.create_publisher(JointState, f"/{name}/joint_states", 10) for name in PERIODS
        }
        self._count = 0
        self.create_timer(1 / RATE, self._publish)

    def _publish(self) -> None:
        self._count += 1
        for name, period in PERIODS.items():
            now_ns = time.time_ns()
            angle = math.tau * (now_ns % round(period * 1e9)) / (period * 1e9) + np.arange(3)
            position = AMPLITUDE * np.sin(angle) + self._random.normal(0, 1e-4, 3)
            message = joint_state(now_ns, ["a", "b", "c"], position)
            # The node passes the header on, so this numbers the answers too.
            message.header.frame_id = str(self._count)
            self._topics[name].publish(message)


class Watcher:
    """Starts one robot's estimator, and keeps what it says."""

    def __init__(self, rig: Rig, name: str) -> None:
        self.period = PERIODS[name]
        self.states = rig.collect(SeparatedJointState, f"/{name}/pasf_estimator/state")
        self.events = rig.collect(AperiodicEvent, f"/{name}/pasf_estimator/events")
        rig.run([*ON_THE_WIRE, *rig.command("estimator", ros_args=["-r", f"__ns:=/{name}"])])

    def between(self, start: float, end: float = math.inf) -> list[SeparatedJointState]:
        return [state for state in self.states if start <= stamp(state) < end]

    def residual(self, start: float) -> float:
        states = self.between(start, start + 2 * self.period)
        aperiodic = np.array([state.position_aperiodic for state in states])
        return float(np.sqrt(np.mean(aperiodic**2)) / (AMPLITUDE / math.sqrt(2)))

    def before_cut(self) -> dict[str, float]:
        last = self.states[-1]
        sent = int(last.header.frame_id) - int(self.states[0].header.frame_id) + 1
        return {
            "lost_share": 1 - len(self.states) / sent,
            "period_error_share": abs(last.period / self.period - 1),
            "residual_before": self.residual(stamp(last) - 2 * self.period),
            "events_before": len(self.events),
        }

    def after_cut(self, restored: float) -> dict[str, float]:
        before, after = self.between(0, restored)[-1], self.between(restored)
        back = next((stamp(state) for state in after if state.learnt), math.inf) - restored
        return {
            "first_answer_s": stamp(after[0]) - restored,
            "back_s": back,
            "back_cycles": back / self.period,
            "residual_after": self.residual(stamp(after[0])),
            "events": sum(stamp(event) >= restored for event in self.events),
            "learnt_cycles_lost": max(before.cycles - min(state.cycles for state in after), 0),
        }


def stamp(message: SeparatedJointState | AperiodicEvent) -> float:
    return to_nanoseconds(message.header.stamp) / 1e9


def worst(figures: Sequence[dict[str, float]], prefix: str = "") -> dict[str, float]:
    return {prefix + key: max(each[key] for each in figures) for key in figures[0]}


def cut(rig: Rig, watchers: list[Watcher], robot_host: str, seconds: float) -> list[dict]:
    """Take the link down and up again, and follow each estimator for two cycles after."""
    ip("-n", robot_host, "link", "set", LINK, "down")
    end = time.time() + seconds
    rig.wait_for(lambda: time.time() > end, "the end of the cut")
    restored = time.time()
    ip("-n", robot_host, "link", "set", LINK, "up")

    def followed(watcher: Watcher) -> bool:
        after = watcher.between(restored)
        return bool(after) and stamp(after[-1]) - stamp(after[0]) > 2 * watcher.period

    rig.wait_for(lambda: all(map(followed, watchers)), "answers after the cut")
    return [watcher.after_cut(restored) for watcher in watchers]


def observe(robot_host: str, quick: bool) -> dict[str, float]:
    """The whole run, from within the estimators' host."""
    with Rig() as rig:
        watchers = [Watcher(rig, name) for name in PERIODS]
        rig.run(["ip", "netns", "exec", robot_host, *ON_THE_WIRE, sys.executable, __file__])
        rig.wait_for(
            lambda: all(each.states and each.states[-1].cycles >= 6 for each in watchers),
            "both cycles to be learnt",
        )
        figures = worst([watcher.before_cut() for watcher in watchers])
        figures |= worst(cut(rig, watchers, robot_host, 6.0), "cut_")
        if not quick:
            figures |= worst(cut(rig, watchers, robot_host, 25.0), "long_cut_")
        return figures


def ip(*arguments: str, text: str = "") -> str:
    command = ["ip", *arguments]
    return subprocess.check_output(command, input=text, text=True, stderr=subprocess.PIPE)


def link_is_up(host: str) -> bool:
    return "state UP" in ip("-n", host, "link", "show", LINK)


@contextlib.contextmanager
def two_hosts() -> Iterator[list[str]]:
    """Two network namespaces with a lossy link between them and no way out."""
    hosts = [f"pasf-{os.getpid()}-{role}" for role in ("robot", "estimator")]
    with contextlib.ExitStack() as cleanup:
        for host in hosts:
            ip("netns", "add", host)
            cleanup.callback(ip, "netns", "delete", host)
        ip("-n", hosts[0], "link", "add", LINK, "type", "veth", "peer", LINK, "netns", hosts[1])
        for number, host in enumerate(hosts, 1):
            ip("-n", host, "address", "add", f"192.0.2.{number}/24", "dev", LINK)
            ip("-n", host, "link", "set", "lo", "up")
            ip("-n", host, "link", "set", LINK, "up")
            ip("netns", "exec", host, "nft", "-f", "-", text=LOSS)
        # DDS lists the interfaces once, as it starts, and the kernel takes a moment to raise one.
        deadline = time.monotonic() + 10
        while time.monotonic() < deadline and not all(map(link_is_up, hosts)):
            time.sleep(0.1)
        yield hosts


def measure(quick: bool = False) -> dict:
    """The figures, or ``skipped`` with the reason. A quick run leaves out the long cut."""
    if os.geteuid() != 0:
        return {"skipped": "making network namespaces needs root"}
    if not (shutil.which("ip") and shutil.which("nft")):
        return {"skipped": "needs ip and nft: sudo apt install iproute2 nftables"}
    with contextlib.ExitStack() as stack:
        try:
            robot_host, estimator_host = stack.enter_context(two_hosts())
        except subprocess.CalledProcessError as error:
            return {"skipped": f"'{' '.join(error.cmd)}' failed: {error.stderr.strip()}"}
        command = [sys.executable, __file__, robot_host, *(["quick"] if quick else [])]
        return json.loads(
            subprocess.check_output(["ip", "netns", "exec", estimator_host, *command])
        )


if __name__ == "__main__":
    # This file is also the program that runs on each host.
    if len(sys.argv) > 1:
        print(json.dumps(observe(sys.argv[1], quick="quick" in sys.argv[2:])))
    else:
        sys.exit(run(Robots))
