# One incident that is no part of the work cycle, such as a collision, reported as it begins.

string SIGNAL_POSITION="position"
string SIGNAL_VELOCITY="velocity"
string SIGNAL_EFFORT="effort"

# The header of the joint state that revealed it.
std_msgs/Header header

# The joint that stood out most.
string joint

# One of the SIGNAL_ constants.
string signal

# When the signal first left its usual scatter, on the input's clock.
builtin_interfaces/Time start

# The largest aperiodic value up to the report, signed, in the signal's unit.
float64 peak

# The peak in standard deviations of that signal at that phase.
float64 score

# Where in the cycle it began, from 0 to 1.
float64 phase
