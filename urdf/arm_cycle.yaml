# The work cycle of arm.urdf: pick on the right, place on the left, and swing back, in 2 s.
# The simulator runs it, and the controller takes it as cycle_file. The last point leads back to
# the first. The velocities make the acceleration continuous; without them the arm turns at the points.
joint_names: [waist, shoulder, elbow, wrist_pitch, wrist_yaw, wrist_roll]
points:
  - time_from_start: 0.0
    positions: [-0.50, 0.60, 1.30, 1.00, 0.20, -0.60]
    velocities: [-0.1704545455, -0.0681818182, -0.4431818182, 0.75, -0.4431818182, -0.4772727273]
  - time_from_start: 0.4
    positions: [-0.20, 0.35, 1.20, 1.20, 0.00, -0.30]
    velocities: [1.4659090909, -0.3068181818, -0.375, 0.4772727273, -0.7159090909, 1.7727272727]
  - time_from_start: 0.8
    positions: [0.40, 0.50, 1.00, 1.30, -0.30, 0.50]
    velocities: [1.0568181818, 0.5454545455, -0.3068181818, -0.4090909091, -0.4431818182, 1.6363636364]
  - time_from_start: 1.2
    positions: [0.45, 0.55, 1.10, 0.90, -0.20, 0.70]
    velocities: [-0.8181818182, -0.375, 0.8522727273, -1.0909090909, 0.9886363636, -0.8181818182]
  - time_from_start: 1.6
    positions: [-0.10, 0.40, 1.45, 0.70, 0.25, 0.00]
    velocities: [-1.5340909091, 0.2045454545, 0.2727272727, 0.2727272727, 0.6136363636, -2.1136363636]
