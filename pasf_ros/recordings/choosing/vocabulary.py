"""The words and units by which loggers name their channels. A new layout adds words here."""

from __future__ import annotations

import math

from pasf_ros.recordings.recording import NS_PER_S

TIME, JOINT_NAME = "time", "name"
"""What a channel may hold besides a signal."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _table(entries: dict) -> dict:
    return {word: value for value, words in entries.items() for word in words.split()}


SIGNAL: dict[str, str] = _table(
    {
        "position": "position positions pos posn q qs angle angles theta qpos lage winkel",
        "velocity": "velocity velocities vel velo speed speeds qd dq qdot qvel omega dtheta "
        "geschwindigkeit drehzahl",
        "effort": "effort efforts eff torque torques trq torq tau moment current currents curr "
        "load force forces qfrc drehmoment strom",
    }
)
SECOND_CHOICE = _words(
    "current currents curr strom load force forces theta dtheta motor motors drive servo"
)
"""A torque goes before a current, and a joint's side of the gear before the motor's."""

STATE = _words("state states")
"""LeRobot and its like call the array of the joints' positions so."""

RATE_OF_CHANGE = _words("dot")
ACTUAL = _words("actual act measured meas present feedback fb fbk ist istwert")
COMMANDED = _words(
    "command commands commanded cmd action actions target targets desired des reference ref goal "
    "setpoint setpoints set soll demand demanded nominal planned req requested feedforward "
    "sollwert input leader"
)
UNTELLING = _words("est field msg")
"""Words that are left out of a joint's name, as those of the signal are."""

DERIVED = _words(
    "max min avg mean std range error errors err diff difference deviation lag limit limits window "
    "scaling ratio offset gain gains kp kd ki acc accel acceleration accelerations ddot jerk sin "
    "cos temp temperature voltage reached ok valid enable enabled mode flag override"
)
"""A channel with one of these holds something about a signal, and not the signal."""

ELSEWHERE = _words(
    "tcp ee eef effector tool flange cartesian cart base root body com object ft wrench imu gyro "
    "camera odom angular linear"
)
"""Things that have a position or a torque of several components, and are no joints. As a single
value, ``base`` or ``tool`` may well be a joint's name."""

COMPONENTS = _words("x y z w rx ry rz")
OF_JOINTS = _words("joint joints j jnt axis axes dof q qs qpos")
CONTAINERS = _words("observation observations obs state states data joint joints values")
"""Left out where a joint is named after its array."""

GENERIC = (
    CONTAINERS
    | OF_JOINTS
    | _words("motor motors drive servo actuator actuators output value status loop encoder signals")
)
"""Words that tell no joint from another."""

TIME_WORDS = _words(
    "time times timestamp timestamps stamp stamps tout datetime millis micros zeit zeitstempel"
)
SECONDS = _words("sec secs seconds")
NANOSECONDS = _words("nanosec nanosecs nanoseconds nsec nsecs")
RECEIVE_TIMES = ("%time", "__time")
WITH_STATES = _words("state states joint joints position encoder")
"""Of several times, one with such a word is the joints'."""

RATES = _words("fps fs hz rate freq frequency samplerate")
STEPS = _words("dt ts timestep")
OF_SAMPLING = _words("sample sampling control log")

COUNTERS = _words(
    "index seq num no id row sample step frame cycle episode episode_index frame_index task_index "
    "__index_level_0__"
) | {"", "unnamed: 0"}

NS_PER_UNIT: dict[str, int] = _table(
    {
        60 * NS_PER_S: "min",
        NS_PER_S: "s sec secs second seconds",
        10**6: "ms msec millis milliseconds",
        10**3: "us µs μs usec micros microseconds",
        1: "ns nsec nanoseconds",
    }
)
_POSITION_UNITS = _table(
    {
        1.0: "rad rads radian radians m",
        math.pi / 180: "deg degree degrees °",
        2 * math.pi: "rev revs turn turns",
        1e-2: "cm",
        1e-3: "mm mrad",
        1e-6: "um µm μm",
        0.0254: "in inch",
    }
)
_VELOCITY_UNITS = {
    f"{unit}/{time}": scale / seconds
    for unit, scale in _POSITION_UNITS.items()
    for time, seconds in (("s", 1), ("sec", 1), ("min", 60))
} | {"rpm": math.pi / 30, "1/min": math.pi / 30, "rps": 2 * math.pi}
TO_SI: dict[str, float] = _POSITION_UNITS | _VELOCITY_UNITS
"""Factors to a JointState's units. Efforts stay as they are: every robot has its own."""

KIND_OF_UNIT: dict[str, str] = {
    **dict.fromkeys(NS_PER_UNIT, TIME),
    **dict.fromkeys(_POSITION_UNITS, "position"),
    **dict.fromkeys(_VELOCITY_UNITS, "velocity"),
    **dict.fromkeys(("nm", "n.m", "n*m", "n·m", "n m", "n-m"), "effort"),
}
UNIT_WORDS = _words("rad rads deg degrees rpm mm nm ma")
"""Units that may follow the signal as a word of the name, as in ``knee_pos_deg``."""

SERIES_VALUES = _words("value val wert")
SERIES_KEYS = _words("topic name tag tagname field signal variable channel series path joint axis")
"""In a table that stacks its series, the column of the values and those that say whose they are."""

LABELS = _words("name names columns labels header colheaders items joints order ordering")
"""An array of texts with such a name holds the names of another's columns."""
