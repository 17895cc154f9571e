# A patrol asks its receiver for one sample of the towers' signal.
std_msgs/Header header
int32 vehicle
int32 checkpoint
int32 sample        # counted from 0 at each checkpoint
