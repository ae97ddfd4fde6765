"""The library's results as ROS messages."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from builtin_interfaces.msg import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from pasf_ros.estimation.results import Array, Estimate, Event
from pasf_ros.msg import AperiodicEvent, SeparatedJointState

_BILLION = 1_000_000_000


def to_nanoseconds(stamp: Time) -> int:
    """A stamp, or a duration, in ns."""
    return stamp.sec * _BILLION + stamp.nanosec


def to_stamp(nanoseconds: int) -> Time:
    """The inverse of `to_nanoseconds`, held within the years that a stamp can express."""
    seconds, rest = divmod(int(nanoseconds), _BILLION)
    return Time(sec=min(max(seconds, -(2**31)), 2**31 - 1), nanosec=rest)


def doubles(values: Array) -> array:
    """A float64 vector in the one form that a message takes without checking each item."""
    return array("d", values.tobytes())


def fill_state(message: SeparatedJointState, header: Header, estimate: Estimate) -> None:
    """Write an estimate into a message. Reusing one is much cheaper than making one."""
    message.header = header
    _set_names(message, estimate.names)
    message.position_periodic, message.velocity_periodic, message.effort_periodic = _rows(
        estimate.periodic
    )
    message.position_aperiodic, message.velocity_aperiodic, message.effort_aperiodic = _rows(
        estimate.aperiodic
    )
    message.position_variance, message.velocity_variance, message.effort_variance = _rows(
        estimate.variance
    )
    message.period = float(estimate.period)
    message.phase = float(estimate.phase)
    message.learnt = bool(estimate.learnt)
    message.lock = int(estimate.lock)
    message.cycles = int(estimate.cycles)


def fill_joint_state(
    message: JointState, header: Header, names: Sequence[str], values: Array
) -> None:
    """Write position, velocity and effort, the rows of ``values``, into a message."""
    message.header = header
    _set_names(message, names)
    message.position, message.velocity, message.effort = _rows(values)


def event_message(header: Header, event: Event) -> AperiodicEvent:
    """An event, under the header of the joint state that revealed it."""
    return AperiodicEvent(
        header=header,
        joint=event.joint,
        signal=event.signal,
        start=to_stamp(event.start_ns),
        peak=float(event.peak),
        score=float(event.score),
        phase=float(event.phase),
    )


def _rows(values: Array) -> tuple[array, array, array]:
    flat, joints = doubles(values), values.shape[1]
    return flat[:joints], flat[joints : 2 * joints], flat[2 * joints :]


def _set_names(message: JointState | SeparatedJointState, names: Sequence[str]) -> None:
    if message.name != list(names):
        message.name = list(names)
