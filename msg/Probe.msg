# A patrol asks its receiver for one sample of the towers' signal.
std_msgs/Header header
int32 vehicle
int32 checkpoint    # -1 for a sample taken under way
int32 sample        # counted from 0 at each checkpoint, or along the whole route
