# What the controller should follow: a work cycle, and a one-off motion on top of it.
#
# Joints are matched by name. Each array is as long as `name`, or empty for all zeros.
# Units are rad, rad/s and rad/s^2, or m, m/s and m/s^2 for a prismatic joint.

std_msgs/Header header

string[] name

float64[] position_periodic
float64[] position_aperiodic
float64[] velocity_periodic
float64[] velocity_aperiodic
float64[] acceleration_periodic
float64[] acceleration_aperiodic
