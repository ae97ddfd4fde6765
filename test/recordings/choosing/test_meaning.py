import pytest

from pasf_ros.estimation import SIGNALS
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.meaning import meaning_of


@pytest.mark.parametrize(
    ("text", "kind", "topic", "joint", "unit"),
    [
        ("elbow/position", "position", "", "elbow", ""),
        ("left/max_time/Velocity [deg/s]", "velocity", "", "left/max_time", "deg/s"),
        ("'=cmd/effort", "effort", "", "=cmd", ""),
        ("/a/joint_states/arm/j1/position", "position", "/a/joint_states", "arm/j1", ""),
        ("/joint_states/position.3", "position", "/joint_states", "3", ""),
        ("/feedback/velocity[3]", "velocity", "/feedback", "3", ""),
        ("/lowstate/motor_state[0]/tau_est", "effort", "/lowstate", "motor_state[0]", ""),
        ("field.position10", "position", "", "10", ""),
        ("field.name10", "name", "", "", ""),
        ("actual_qd_5", "velocity", "", "5", ""),
        ("FL_hip_pos_deg", "position", "", "FL_hip", "deg"),
        ("vel_FL_hip_rad_s", "velocity", "", "FL_hip", "rad"),
        ("Current Position (mm)", "position", "", "", "mm"),
        ("States Time [s]", "time", "", "", "s"),
        ("timestamp_ms", "time", "", "", "ms"),
        ("t", "time", "", "", ""),
        ("Max Effort [mA]", "", "", "", "ma"),
        ("Temperature_T0", "", "", "", ""),
    ],
)
def test_takes_a_heading_apart(text, kind, topic, joint, unit):
    heading = meaning_of(Channel(text))
    assert (heading.kind, heading.topic, heading.unit) == (kind, topic, unit)
    assert kind not in SIGNALS or heading.joint == joint
