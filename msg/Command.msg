# Sends one ABS to its slot. Station -1 sends it home. An ABS rejects a number no higher than its
# last, a stamp over a minute old (0 means none), and a goal that is not finite or outside the fence.
std_msgs/Header header
int32 number        # counted from 1 over all commands
int32 vehicle
int32 station
geometry_msgs/Point goal
int32[] mates       # the members of its tetrahedron, itself included; empty for a single
float64[] weights   # of the formation term, one a mate, in 1/s^2
