# A patrol's verdict on one checkpoint. A repeat changes nothing.
std_msgs/Header header
int32 checkpoint    # its place on the route, from 0
int32 vehicle
geometry_msgs/Point position
float64 level_db    # mean SINR or RSRP, corrected to the height at which coverage is scored
bool red            # below the threshold: in a hole
