# With backhaul: the towers that the operator's core network can still reach. Sent when they change.
std_msgs/Header header
float64[] towers    # the antennas, three values each
