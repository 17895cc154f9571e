# The mission as the controller sees it.
std_msgs/Header header
int32 checkpoints
int32 visited
int32 dispatched    # ABSs sent
int32 serving       # ABSs on station
bool finished       # all visited, all on station, the patrols landed
