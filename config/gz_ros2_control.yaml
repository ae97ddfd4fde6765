# For urdf/gz_ros2_control.urdf.xacro. The controller manager inside Gazebo reads the first two
# sections, and ros2_control.launch.py the last.
/**/controller_manager:
  ros__parameters:
    update_rate: 500   # Hz; no more than the world's physics steps per second
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    forward_effort_controller:
      type: forward_command_controller/ForwardCommandController

/**/forward_effort_controller:
  ros__parameters:
    # A command carries no names, so the list below must be the same, in the same order.
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    interface_name: effort

/**/pasf_controller:
  ros__parameters:
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    period: 2.0
    effort_limit: [80.0, 120.0, 60.0, 16.0, 12.0, 8.0]
    description_topic: robot_description
    # The URDF has the drives' inertia in its links, so there is none to measure.
    rotor_inertia: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    cycle_file: package://pasf_ros/urdf/arm_cycle.yaml
    periodic_stiffness: 900.0
    periodic_damping: 60.0
    stop_action: hold
    delay: 0.004
