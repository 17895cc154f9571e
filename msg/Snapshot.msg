# The simulated truth, by vehicle number. Vectors are in the map frame, three values a vehicle.
std_msgs/Header header
float64[] position
float64[] velocity
float64[] thrust
float64[] goal
int64[] state           # as in Beacons
int64[] station
float64 separation_m    # least distance between two vehicles since the snapshot before
