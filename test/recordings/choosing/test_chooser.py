import math

import numpy as np
import pytest

from pasf_ros.errors import RecordingError

NAN, NUMBERED = math.nan, ("joint_0", "joint_1")
BARE = "".join(f"{k / 10},1,2,3,4\n" for k in range(5))


def first_row(read_text, header, **settings):
    """The first state of a table in which every cell holds its column's number."""
    cells = ",".join(str(number) for number in range(2, header.count(",") + 2))
    return read_text(f"{header}\n0.0,{cells}\n0.1,{cells}\n", **settings).rows[0][1:]


@pytest.mark.parametrize(
    ("header", "state"),
    [
        ("time,b/effort,a/position,b/position,a/effort", (("b", "a"), [4, 3], [], [2, 5])),
        ("t,q1,q2,dq1,dq2,tau1,tau2", (("joint_1", "joint_2"), [2, 3], [4, 5], [6, 7])),
        ("time,knee_pos_cmd,knee_pos,knee_vel_cmd,fan_speed", (("knee",), [3], [], [])),
        ("time,Position,Position Command,Effort,Max Effort", (("joint",), [2], [], [4])),
        ("time,pos_1,current_1,torque_1", (("joint_1",), [2], [], [4])),
        ("time,target_q_0,target_qd_0", (("joint_0",), [2], [3], [])),
        ("time,Speed_J0,Current_J0,Tool_current", (("J0",), [], [2], [3])),
        ("__time,/tool/state/position,/joint_states/a/position", (("a",), [3], [], [])),
        (
            "time,joint_pos_0,joint_pos_1,tau_est_1,tau_est_0",
            (("joint_0", "joint_1"), [2, 3], [], [5, 4]),
        ),
        (
            "time,q1,q2,motor_current_0,motor_current_1",
            (("joint_1", "joint_2"), [2, 3], [], [4, 5]),
        ),
        ("time,enc_pos_a,enc_pos_b,b_drv_tau,a_drv_tau", (("enc_a", "enc_b"), [2, 3], [], [5, 4])),
        ("time,joint_angle,motor_torque", (("joint",), [2], [], [3])),
        ("time,q0,q1,ft_torque_0,ft_torque_1", (("joint_0", "joint_1"), [2, 3], [], [])),
        (
            "time,hip_flex,knee_angle,arm_rot",
            (("hip_flex", "knee_angle", "arm_rot"), [2, 3, 4], [], []),
        ),
        ("time,knee_angle,voltage,temperature", (("knee",), [2], [], [])),
        ("time,base_pos_x,hip_pos", (("hip",), [3], [], [])),
        ("time,base_pos,elbow_pos,base_tau", (("base", "elbow"), [2, 3], [], [4, NAN])),
        ("time,x_pos,y_pos,grip_pos,tcp_x_pos", (("x", "y", "grip"), [2, 3, 4], [], [])),
        ("time,M1.SetPos,M1.ActPos,M1.InPos,M1.ActTorque", (("M1",), [3], [], [5])),
        ("Zeit,Solllage_X1,Istlage_X1,Iststrom_X1", (("X1",), [3], [], [4])),
        (
            "time,q_d_0,q_d_1,q_0,q_1,tau_ext_0,tau_ext_1,tau_0,tau_1",
            (NUMBERED, [4, 5], [], [8, 9]),
        ),
        ("time,a_raw_pos,b_raw_pos,a_pos,b_pos", (("a", "b"), [4, 5], [], [])),
        (
            "time,wrist_pos,wrist_roll_pos,hip_pos",
            (("wrist", "wrist_roll", "hip"), [2, 3, 4], [], []),
        ),
        ("time,hip/target/position,hip/position", (("hip",), [3], [], [])),
        ("time,a/position,target_wheel/position", (("a", "target_wheel"), [2, 3], [], [])),
        ("time,l_hip_pos,r_hip_pos,tau_hip_r,tau_hip_l", (("l_hip", "r_hip"), [2, 3], [], [5, 4])),
        ("time,hip,knee,mode,knee_torque,hip_torque", (("knee", "hip"), [3, 2], [], [5, 6])),
        ("time,theta0,theta1,theta0_dot,theta1_dot", (NUMBERED, [2, 3], [4, 5], [])),
        ("time,q0,q1,force_0,force_1", (NUMBERED, [2, 3], [], [])),
        ("time,J1 [rad],J1 [Nm],supply [V]", (("J1",), [2], [], [3])),
        (
            "__time,/c/error/positions[0],/c/reference/positions[0],/c/feedback/positions[0]",
            (("joint_0",), [4], [], []),
        ),
    ],
)
def test_finds_the_measured_signals_of_each_joint(read_text, header, state):
    np.testing.assert_equal(first_row(read_text, header), state)


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("time,q_cmd_0,q_cmd_1", "each is a command"),
        ("time,tcp_pos_x,tcp_pos_y", "of something other than a joint"),
        ("time,J1 [rad],J2 [rad]", "for their unit"),
        ("time,hip_pos,knee_pos,tau_1,tau_2", "'tau_1' and 1 more were taken as the effort"),
        ("time,hip_pos,knee_pos,left_tau,right_tau", "no effort is read: 'left_tau'"),
    ],
)
def test_no_guess_is_silent(read_text, header, doubt):
    cells = ",1" * header.count(",")
    assert doubt in " ".join(read_text(f"{header}\n0.0{cells}\n0.1{cells}\n").warnings)


def test_the_unit_can_be_given_and_carries_over_to_the_velocity(read_text):
    state = first_row(read_text, "time,q,dq,tau", position_unit="mm")
    assert state[1:] == ([0.002], [0.003], [4])


def test_converts_degrees_and_millimetres_and_says_so(read_text):
    reading = read_text("time,a/position [deg],a/effort [mA],b/position (mm)\n0.0,90,300,20\n")
    assert reading.rows[0][2] == pytest.approx([math.pi / 2, 0.02])
    assert reading.rows[0][4][0] == 300
    assert "converted" in reading.warnings[0]


def test_opensims_angles_are_converted_and_its_translations_are_not(read_text):
    reading = read_text(
        "inDegrees=yes\nendheader\ntime\tpelvis_tx\tknee_angle_r\tlumbar\n"
        + "0.5\t2\t90\t180\n" * 5
    )
    assert reading.rows[0][1] == ("pelvis_tx", "knee_angle_r", "lumbar")
    assert reading.rows[0][2] == pytest.approx([2, math.pi / 2, math.pi])


def test_unnamed_columns_are_positions_with_a_warning(read_text):
    reading = read_text(BARE)
    assert reading.rows[1][:3] == (10**8, tuple(f"column_{k}" for k in range(2, 6)), [1, 2, 3, 4])
    assert "--position-columns" in reading.warnings[0]
    assert first_row(read_text, "time,index,hip,knee") == (("hip", "knee"), [3, 4], [], [])


def test_columns_can_be_given_by_range_number_name_and_pattern(read_text):
    reading = read_text(BARE, position_columns="2-3", effort_columns="5,4")
    assert (reading.rows[0][2:], reading.warnings) == (([1, 2], [], [4, 3]), [])
    state = first_row(read_text, "time,x1,x2,u,v", position_columns="X*", velocity_columns="v,u")
    assert state == (("x1", "x2"), [2, 3], [5, 4], [])


def test_several_topics_are_listed_with_the_flag_that_picks_one(read_text):
    header = "__time,/l/joint_states/a/position,/r/joint_states/a/position"
    with pytest.raises(RecordingError, match="'/l/joint_states', '/r/joint_states' with --topic"):
        first_row(read_text, header)
    assert first_row(read_text, header, topic="/r/joint_states") == (("a",), [3], [], [])


@pytest.mark.parametrize(
    ("header", "settings", "cause"),
    [
        ("time,a/position,a/position", {}, "columns 2 .* and 3 .* both hold"),
        ("time,a,b", {"position_columns": "c"}, "'c' matches none.*\nIt holds 'time', 'a'"),
        ("time,q0,q1,a_tau_0,a_tau_1,b_tau_0,b_tau_1", {}, "both hold one joint's effort"),
        ("time,a,b", {"position_columns": "2-9"}, "matches none"),
        ("time,a,b", {"position_columns": "a,b", "effort_columns": "a"}, "2 position and 1 effort"),
        ("time,a/position", {"topic": "/x"}, "name no topics"),
    ],
)
def test_refuses_with_the_candidates(read_text, header, settings, cause):
    with pytest.raises(RecordingError, match=cause):
        first_row(read_text, header, **settings)
