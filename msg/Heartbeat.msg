# The controller is alive, and these orders of the operator stand. Every two seconds, and on a change.
std_msgs/Header header
int32[] held        # these stay where they are, until their batteries send them home
int32[] recalled    # these come home, and stay there
string notice       # what the controller has just noticed; mostly empty
