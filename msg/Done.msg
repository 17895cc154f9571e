# A process has finished a step.
int64 step
string[] nodes
int64[] sent        # by topic, as Step.due: how many messages these nodes have sent so far
