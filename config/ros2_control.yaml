# A template for a ros2_control robot. Copy it, put in your arm's joints, limits and period, and
# work through docs/commissioning.md. docs/controller.md lists every parameter.

# Add this section to the file that the controller manager loads.
/**/controller_manager:
  ros__parameters:
    forward_effort_controller:
      type: forward_command_controller/ForwardCommandController

# For the spawner, as --param-file.
/**/forward_effort_controller:
  ros__parameters:
    # A command carries no names, so the list below must be the same, in the same order. UR's driver
    # has loaded this controller already, with its own order: leave this section out, and use that.
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    interface_name: effort

# For ros2_control.launch.py. Give it the joint states at the drives' full rate: on a Franka,
# topic:=franka/joint_states, since joint_states is a 30 Hz copy.
/**/pasf_controller:
  ros__parameters:
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    period: 2.0                            # s, of a fixed cycle; goals need none
    effort_limit: [20.0, 40.0, 20.0, 4.0, 3.0, 2.0]   # N·m; begin a little above what gravity needs
    description_topic: robot_description   # the URDF that robot_state_publisher has
    gravity_compensation: true             # false if the drives do it themselves, as UR and Franka
    # kg·m²: motor inertia times gear ratio squared. Left out, it is measured in the first cycles.
    # rotor_inertia: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    periodic_stiffness: 400.0              # 1/s²: stiff on the error that repeats; a push meets 100
    periodic_damping: 40.0                 # 1/s
    stop_action: hold                      # brake and hold after a disable or a fault
    delay: 0.004                           # s from a measurement until its command acts
    state_timeout: 0.1                     # s without joint states that is a fault
    tracking_error_limit: 0.2              # rad
    approach_speed: 0.2                    # rad/s towards a new reference
    learning_rate: 0.0                     # raise it to 0.5 once the cycle runs well
    # cycle_file: /path/to/cycle.yaml      # the arm starts to move as soon as it is enabled
