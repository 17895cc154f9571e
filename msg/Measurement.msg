# The answer to a Probe.
std_msgs/Header header
int32 vehicle
int32 checkpoint    # -1 for a sample taken under way
int32 sample
float64 level_db    # SINR in dB, or RSRP in dBm
