# The nodes of gazebo.launch.py.

/**/pasf_estimator:
  ros__parameters:
    use_sim_time: true

/**/pasf_controller:
  ros__parameters:
    use_sim_time: true
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    period: 2.0
    effort_limit: [80.0, 120.0, 60.0, 16.0, 12.0, 8.0]
    urdf: package://pasf_ros/urdf/arm.urdf
    # The URDF has the drives' inertia in its links, so there is none to measure.
    rotor_inertia: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    cycle_file: package://pasf_ros/urdf/arm_cycle.yaml
    periodic_stiffness: 900.0
    periodic_damping: 60.0
    stop_action: hold
    auto_enable: true
    # Gazebo does not wait for a command: the way through the bridge and back takes two steps.
    delay: 0.004
    # A desktop that stalls while Gazebo opens its window should not end the run.
    state_timeout: 0.5
    # As in gazebo_bridge.yaml, in the order of joints.
    command_topics:
      - pasf_arm/waist/effort
      - pasf_arm/shoulder/effort
      - pasf_arm/elbow/effort
      - pasf_arm/wrist_pitch/effort
      - pasf_arm/wrist_yaw/effort
      - pasf_arm/wrist_roll/effort
