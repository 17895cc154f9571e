# Under the map policy: the mean of a patrol's measurements over a short stretch of its flight.
std_msgs/Header header
int32 vehicle
geometry_msgs/Point position
float64 level_db    # SINR or RSRP, corrected to the height at which coverage is scored
