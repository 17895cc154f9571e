# A process tells the world that its nodes have finished one step of the lockstep.
# With step -1 it says that they are ready to start. A node that is not ready is then listed as
# "name: reason". Real vehicles keep sending it after the start, to say why one is out of service.
int64 step
string[] nodes  # the names of the process's nodes
int64[] sent    # how many messages they have sent so far on each topic, in the order of Step.due
