# The controller's decision about one hole, served or not. A later one for the same station replaces it.
std_msgs/Header header
int32 station       # counted from 1
int32 checkpoint    # -1 for a station that the scenario fixes, or that comes from the map
string kind         # what the hole called for: "single" or "tetrahedron"
geometry_msgs/Point centre
int32[] vehicles    # those sent, the apex last; none if it stays unserved
string shortfall    # why they are fewer than called for; empty if they are not
