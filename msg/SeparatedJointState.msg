# A JointState split into what repeats with the robot's work cycle and everything else.
#
# Every array is as long as `name`, and holds NaN where the robot does not send a signal.
# A joint keeps its index for as long as the node runs; new joints are appended.
# Units are those of the input.

uint8 LOCK_SEARCHING=0  # no cycle found yet
uint8 LOCK_LOCKED=1     # the motion is being matched to a known cycle
uint8 LOCK_LOST=2       # a cycle is known, but the robot is not seen to follow it

# The input's header. An input with no stamp gets its receive time.
std_msgs/Header header

string[] name

# With no cycle to compare with, the periodic part is the whole estimate and the aperiodic is 0.
float64[] position_periodic
float64[] position_aperiodic
float64[] velocity_periodic
float64[] velocity_aperiodic
float64[] effort_periodic
float64[] effort_aperiodic

# Duration of the cycle in seconds; 0 until one is given or found.
float64 period

# Where in the cycle the robot is, from 0 to 1; 0 while that is unknown.
float64 phase

# The Kalman filter's variance of the whole estimate, periodic plus aperiodic.
float64[] position_variance
float64[] velocity_variance
float64[] effort_variance

# True while locked, with enough cycles in the pattern to know its scatter.
bool learnt

# One of the LOCK_ constants.
uint8 lock

# Whole cycles that went into the pattern.
uint32 cycles
