# A pose in the coordinates of one lanelet.

int64 lanelet_id

# Metres along the centre line from its start.
float64 s

# Metres to the left of the centre line, seen in the lanelet's direction.
float64 offset

# Roll, pitch and yaw against the centre line at s, in radians.
geometry_msgs/Vector3 rpy
