# A vehicle's word to the controller: every two seconds, and at once when anything changes.
std_msgs/Header header
int32 vehicle
uint8 state         # as in Status
int32 station       # -1 without one
int32 command       # the number of the last command that it dealt with; 0 before the first
int32 laps          # a patrol's finished rounds
geometry_msgs/Point position
float64 charge      # share of a full battery; 1 without an energy model
float64 leave_by_s  # when it must turn for home, if it stays where it is; infinite if never
string notice       # what it has just refused, or why it has stopped; mostly empty
