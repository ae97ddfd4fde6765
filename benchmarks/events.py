"""How surely and how soon pushes on the simulated arm are reported, and what they leave behind.

The self-driven arm runs 30 cycles per seed at 500 Hz, and the estimator has default settings. From
the fifth cycle on, a joint chosen at random is pushed with 5% of its effort limit for 0.3 s, two
to four cycles apart. An event that starts in no push, or is a push's second, is false.

The echo comes from a twin run with the same noise and no pushes. It is the difference between
the two aperiodic parts one cycle after a push, over that during the push, as RMS, for the pushed
joint's position. Nothing here is timed.
"""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation import JointEstimator
from pasf_ros.simulation.arm import JOINTS, PERIOD, Arm, ArmSettings, Push, effort_limits

SEEDS = range(4000, 4020)
CYCLES = 30
DURATION = 0.3
IN_TIME = 0.05


def _pushes(seed: int, cycles: int) -> list[Push]:
    random = np.random.default_rng(seed)
    starts = PERIOD * (2 + np.cumsum(random.uniform(2, 4, cycles)))
    pushes = []
    for start in starts[starts < (cycles - 2) * PERIOD]:
        joint = int(random.integers(len(JOINTS)))
        torque = 0.05 * effort_limits()[joint] * random.choice([-1, 1])
        pushes.append(Push(JOINTS[joint], torque=torque, start=float(start), duration=DURATION))
    return pushes


def _run(seed: int, cycles: int, pushes: list[Push]) -> tuple[np.ndarray, np.ndarray, list]:
    """The times, the aperiodic positions, and (time of report, joint) for each event."""
    arm, estimator = Arm(ArmSettings(seed=seed)), JointEstimator()
    for push in pushes:
        arm.pushes.add(push)
    times, aperiodic, events = [], [], []
    for reading in arm.run(cycles * PERIOD):
        estimate = estimator.step(*reading)
        times.append(reading.stamp_ns * 1e-9)
        aperiodic.append(estimate.aperiodic[0])
        events += [(times[-1], event.joint) for event in estimate.events]
    return np.array(times), np.array(aperiodic), events


def measure(quick: bool = False) -> dict:
    """Detection, false events and echo over 20 seeds, or one short one."""
    seeds, cycles = (SEEDS[:1], 14) if quick else (SEEDS, CYCLES)
    delays, echoes, right_joint, false_events = [], [], 0, 0
    for seed in seeds:
        pushes = _pushes(seed, cycles)
        times, pushed, events = _run(seed, cycles, pushes)
        _, undisturbed, twin_events = _run(seed, cycles, [])
        false_events += len(events) + len(twin_events)
        for push in pushes:
            own = [event for event in events if 0 <= event[0] - push.start <= DURATION]
            delays.append(own[0][0] - push.start if own else np.inf)
            false_events -= bool(own)
            right_joint += bool(own) and own[0][1] == push.joint
            effect = (pushed - undisturbed)[:, JOINTS.index(push.joint)]
            during, later = (
                effect[(times >= start) & (times < start + DURATION)].ravel()
                for start in (push.start, push.start + PERIOD)
            )
            echoes.append(np.sqrt(np.mean(later**2) / np.mean(during**2)))
    return {
        "pushes": len(delays),
        "reported_within_50_ms": float(np.mean(np.array(delays) <= IN_TIME)),
        "median_delay_s": float(np.median(delays)),
        "right_joint": right_joint / len(delays),
        "false_events_per_100_cycles": 100 * false_events / (2 * len(seeds) * cycles),
        "median_echo": float(np.median(echoes)),
        "largest_echo": float(np.max(echoes)),
    }
