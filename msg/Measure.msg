# What is measured of one entity in one frame, at the centre of its box. docs/events.md defines each value.
# A number that is absent is NaN.

string name

# "ego", or a class such as "car" or "pedestrian".
string class_name

float64 x
float64 y
float64 yaw
float64 length
float64 width

# Whether the centre is on a lanelet. Without one, lanelet_id is zero.
bool matched
int64 lanelet_id
float64 s
float64 offset

# Metres per second along its heading, and negative when it reverses.
float64 speed

# The name of the nearest thing in its way. Empty if there is none within 200 m.
string leader

# Metres to the leader along the lane, bumper to bumper.
float64 gap

# Seconds: the gap over its own speed, and over the speed at which the gap closes.
float64 headway
float64 ttc

# Metres from its box to each bound, and negative when it is over.
float64 left_margin
float64 right_margin

# Metres from its front to the next stop line.
float64 stop_line

# That line's light for its direction: "red", "amber", "green" or "unknown". Empty if the line has none.
string light
