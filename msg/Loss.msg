# A vehicle is lost, or is back. The controller says so by a vehicle's silence. The simulated world
# says so when it takes a vehicle out of the mission, which is for good.
std_msgs/Header header
int32 vehicle
bool lost      # false if a vehicle that counted as lost has been heard again
string reason  # why it is lost, in a few words; empty if it is back
               # "silent, and cleared by the operator" says that a real vehicle is out of the air
