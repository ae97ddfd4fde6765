# The simulated arm under its own servo. docs/simulator.md lists every parameter.
/**/pasf_simulator:
  ros__parameters:
    mode: cycle
    rate: 500.0          # joint states per second
    push_start: 20.0     # s; the estimator has learnt the 2 s cycle by then
    push_interval: 5.0   # s between pushes, on average; 0.0 for none
    push_joint: any      # or a joint's name
    push_strength: 0.1   # share of the joint's effort limit
    push_duration: 0.3   # s
