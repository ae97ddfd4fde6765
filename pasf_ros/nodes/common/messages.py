"""The library's results as ROS messages."""

from __future__ import annotations

from array import array

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from pasf_ros.estimation.results import Array, Event, Incident
from pasf_ros.msg import AperiodicEvent
from pasf_ros.msg import Incident as IncidentMessage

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


def event_message(header: Header, event: Event) -> AperiodicEvent:
    """An event, under the header of the joint state that revealed it."""
    return AperiodicEvent(header=header, **_fields_of(event))


def incident_message(header: Header, told: Event) -> IncidentMessage:
    """The beginning of an incident; or, if ``told`` is an `Incident`, its end."""
    message = IncidentMessage(
        header=header, number=told.number, kind=told.kind, joints=[told.joint], **_fields_of(told)
    )
    if isinstance(told, Incident):
        message.ended, message.end, message.joints = True, to_stamp(told.end_ns), list(told.joints)
    return message


def _fields_of(event: Event) -> dict[str, object]:
    return {
        "joint": event.joint,
        "signal": event.signal,
        "start": to_stamp(event.start_ns),
        "peak": float(event.peak),
        "score": float(event.score),
        "phase": float(event.phase),
    }
