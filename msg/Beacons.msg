# Beacons, WIDTH values each. A vehicle sends one and hears many, so real vehicles can share a topic.
# The values are flat because a list of nested messages costs far more to convert in Python.
uint8 VEHICLE=0
uint8 STAMP=1           # seconds
uint8 POSITION=2        # three values, as are the next four
uint8 VELOCITY=5
uint8 LEAD_VELOCITY=8   # velocity plus lag times acceleration
uint8 INTENT=11         # the velocity that it would like to have
uint8 GOAL=14
uint8 URGENCY=17        # right of way: the higher goes first
uint8 STATE=18          # as in Status, but an ABS that is moved stays SERVING: its radio stays on
uint8 STATION=19
uint8 WIDTH=20

builtin_interfaces/Time stamp
float64[] values
