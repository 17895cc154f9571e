# The world calls for one step of the lockstep. It repeats the call while it waits.
# Under a backend other than sim it only gives the time: `step` is -1 until all are ready, and
# `vehicles` are those in the air. The run is over when there is an ending and no vehicle.
builtin_interfaces/Time stamp
int64 step
int64[] vehicles    # those that get odometry in this step
int64[] due         # by topic: how many messages a node must have had before it acts
string ending       # empty until the run is over; then "complete", or why not
float64 ended_s     # other backends: when the ending came, and the flight home began
string mission      # other backends: a digest of the scenario, which all must share; then a run's own id
