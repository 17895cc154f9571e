# The controller's map of the towers' signal, made from samples alone. Rows run from south to north.
std_msgs/Header header
geometry_msgs/Point corner   # the south-west corner of the first cell
float64 cell_m
int32 columns
float64[] level_db
float64[] sigma_db           # standard deviation of each level
