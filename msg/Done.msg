# A process has finished a step. With step -1: these nodes are ready, but for those that read
# "name: why not".
int64 step
string[] nodes
int64[] sent        # by topic, as Step.due: how many messages these nodes have sent so far
