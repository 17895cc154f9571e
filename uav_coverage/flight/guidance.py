import numpy as np
from uav_coverage import kernels
AIM=slice(0,3); BEYOND=3; STALLED=4; MATES=slice(5,9); WEIGHTS=slice(9,13)
def idle_tasks(n):
    t=np.zeros((n,13)); t[:,MATES]=-1; return t
def guide(own, rows, tasks, memory):
    kernels.native.guide(*memory.kernel_arguments(own, rows), tasks)
