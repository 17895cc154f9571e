# The answer to a Probe.
std_msgs/Header header
int32 vehicle
int32 checkpoint
int32 sample
float64 sinr_db
