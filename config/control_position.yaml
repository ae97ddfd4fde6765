# The controller on the simulated arm's position servos. docs/control.md explains it.
/**/pasf_controller:
  ros__parameters:
    use_sim_time: true
    command_interface: position
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    cycle_file: package://pasf_ros/urdf/arm_cycle.yaml
    period: 2.0                  # s
    position_lower: [-3.0, -2.0, -2.6, -2.2, -2.0, -3.0]   # rad
    position_upper: [3.0, 2.0, 2.6, 2.2, 2.0, 3.0]
    overrides:                   # N·m/rad: a fortieth of each servo's own stiffness
      waist: {admittance_stiffness: 100.0}
      shoulder: {admittance_stiffness: 150.0}
      elbow: {admittance_stiffness: 75.0}
      wrist_pitch: {admittance_stiffness: 20.0}
      wrist_yaw: {admittance_stiffness: 15.0}
      wrist_roll: {admittance_stiffness: 10.0}
    auto_enable: true            # for simulation only

/**/pasf_simulator:
  ros__parameters:
    mode: position
    lockstep: true       # time waits for the controller, so a busy computer changes nothing
    publish_clock: true
    rate: 200.0          # joint states per second
    mass_scale: 1.2
    servo_lag: 0.025     # s
    delay: 0.002         # s
    push_start: 25.0     # s; the arm yields from 17 s on
    push_interval: 10.0  # s between pushes, on average; 0.0 for none
    push_joint: elbow
    push_strength: 0.05  # share of the joint's effort limit
    push_duration: 0.3   # s
