# A template for a ros2_control robot that takes positions. Copy it, put in your arm's joints, limits
# and period, and work through docs/commissioning.md. docs/controller.md lists every parameter.

# Add this section to the file that the controller manager loads.
/**/controller_manager:
  ros__parameters:
    forward_position_controller:
      type: forward_command_controller/ForwardCommandController

# For the spawner, as --param-file.
/**/forward_position_controller:
  ros__parameters:
    # A command carries no names, so the list below must be the same, in the same order. UR's driver
    # has loaded this controller already, with its own order: leave this section out, and use that.
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    interface_name: position

# For ros2_control.launch.py. Give it the joint states at the drives' full rate: on a Franka,
# topic:=franka/joint_states, since joint_states is a 30 Hz copy.
/**/pasf_controller:
  ros__parameters:
    command_interface: position
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    period: 2.0                            # s, of a fixed cycle; goals need none
    # The URDF that robot_state_publisher has, for the position limits. It needs Pinocchio; without
    # that, leave this out and give position_lower and position_upper.
    description_topic: robot_description
    velocity_limit: 0.5                    # rad/s; a faster cycle is refused
    acceleration_limit: 5.0                # rad/s²; a Franka allows 7.5 to 10
    jerk_limit: 1000.0                     # rad/s³; a Franka allows 3750 to 5000
    state_timeout: 0.1                     # s without joint states that is a fault
    tracking_error_limit: 0.3              # rad; above yield_limit, which is 0.2
    approach_speed: 0.2                    # rad/s towards a new reference
    learning_rate: 0.0                     # raise it to 0.5 once the cycle runs well
    admittance_stiffness: 0.0              # reported effort per rad; 0.0 does not yield
    # cycle_file: /path/to/cycle.yaml      # the arm starts to move as soon as it is enabled
