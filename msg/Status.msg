# Sent by a vehicle whenever its state changes. An ABS is FLYING until it rests at its slot.
uint8 PARKED=0
uint8 FLYING=1
uint8 SERVING=2

std_msgs/Header header
int32 vehicle
uint8 state
int32 station       # -1 without one
geometry_msgs/Point position
