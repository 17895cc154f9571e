from uav_coverage import kernels
def filtered(wanted, own, rows, memory, walls):
    kernels.native.filter(*memory.kernel_arguments(own, rows), walls, wanted)
    return wanted
