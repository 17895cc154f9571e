# The world calls for one step of the lockstep. It repeats the call while it waits.
builtin_interfaces/Time stamp
int64 step
int64[] vehicles    # those that get odometry in this step
int64[] due         # by topic: how many messages a node must have had before it acts
string ending       # empty until the run is over; then "complete", or why not
