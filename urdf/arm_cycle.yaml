# The work cycle of arm.urdf: pick on the right, place on the left, and swing back, in 2 s.
# The simulator runs it, and the controller takes it as cycle_file. A periodic cubic spline joins
# the points, so the last leads back to the first.
joint_names: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
points:
  - {time_from_start: 0.0, positions: [-0.50, 0.60, 1.30, 1.00, 0.20, -0.60]}
  - {time_from_start: 0.4, positions: [-0.20, 0.35, 1.20, 1.20, 0.00, -0.30]}
  - {time_from_start: 0.8, positions: [0.40, 0.50, 1.00, 1.30, -0.30, 0.50]}
  - {time_from_start: 1.2, positions: [0.45, 0.55, 1.10, 0.90, -0.20, 0.70]}
  - {time_from_start: 1.6, positions: [-0.10, 0.40, 1.45, 0.70, 0.25, 0.00]}
