# Every slot that the controller means to keep filled, whoever holds it. Sent when they change.
std_msgs/Header header
int64[] station     # of each slot
float64[] slots     # three values each
int32 fleet_needed  # ABSs that can hold them all for good, reliefs included
