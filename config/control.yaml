# The controller on the simulated arm. docs/controller.md and docs/simulator.md list every parameter.
/**/pasf_controller:
  ros__parameters:
    use_sim_time: true
    joints: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
    effort_limit: [80.0, 120.0, 60.0, 16.0, 12.0, 8.0]   # N·m
    urdf: package://pasf_ros/urdf/arm.urdf
    cycle_file: package://pasf_ros/urdf/arm_cycle.yaml
    period: 2.0                  # s
    # Stiff on the error that repeats, and soft on a push.
    periodic_stiffness: 900.0    # 1/s²
    periodic_damping: 60.0       # 1/s
    aperiodic_stiffness: 100.0
    aperiodic_damping: 20.0
    learning_rate: 0.5           # 0.0 shows the error without learning
    stop_action: hold            # brake and hold after a disable or a fault
    auto_enable: true            # for simulation only

/**/pasf_simulator:
  ros__parameters:
    mode: effort
    lockstep: true       # time waits for the controller, so a busy computer changes nothing
    publish_clock: true
    rate: 500.0          # joint states per second
    mass_scale: 1.2      # heavier than the controller's model, which also knows no friction
    delay: 0.002         # s
    push_start: 25.0     # s; most of the error is gone by then
    push_interval: 10.0  # s between pushes, on average; 0.0 for none
    push_joint: elbow
    push_strength: 0.05  # share of the joint's effort limit
    push_duration: 0.3   # s
