# One end of an incident. Each is told twice under the same number: as it begins, and when it is over.

# A force that came and went.
string KIND_CONTACT="contact"
# The robot was off its path, or stopped.
string KIND_DEVIATION="deviation"
# The effort differs from what it was, pass after pass.
string KIND_CHANGE="change"

# The header of the joint state that revealed this end of it.
std_msgs/Header header

# Counts from 1 since the node started.
uint32 number

# False as it begins. Then kind, joint, signal, peak and score are a first guess.
bool ended

# One of the KIND_ constants.
string kind

# When a signal first left its usual scatter, on the input's clock.
builtin_interfaces/Time start

# When the signal below was back to usual; 0 until ended.
builtin_interfaces/Time end

# The joint that stood out most.
string joint

# position, velocity or effort.
string signal

# That signal's largest distance from what is usual, signed, in its own unit.
float64 peak

# How far it stood out; 6 is the default limit.
float64 score

# Where in the cycle it began, from 0 to 1.
float64 phase

# Every joint that was over a limit, the one above first.
string[] joints
