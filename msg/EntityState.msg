# One road user or obstacle at one instant.

uint8 KIND_EGO=0
uint8 KIND_VEHICLE=1
uint8 KIND_PEDESTRIAN=2
uint8 KIND_MISC_OBJECT=3

# The labels of Autoware's ObjectClassification.
uint8 CLASS_UNKNOWN=0
uint8 CLASS_CAR=1
uint8 CLASS_TRUCK=2
uint8 CLASS_BUS=3
uint8 CLASS_TRAILER=4
uint8 CLASS_MOTORCYCLE=5
uint8 CLASS_BICYCLE=6
uint8 CLASS_PEDESTRIAN=7

# Matched in every frame.
uint8 MOTION_MAP=0
# lanelet_pose is given, and is only canonicalized.
uint8 MOTION_LANE=1
# Matched only if the parameter matching.match_polyline_followers is set.
uint8 MOTION_POLYLINE=2
# Keeps its first match until it is moved.
uint8 MOTION_NONE=3

# Unique within a frame, and the same from frame to frame.
string name

uint8 kind 1

# With CLASS_UNKNOWN, a vehicle is predicted as a car and a pedestrian as a pedestrian.
uint8 classification

uint8 motion

# The point that is matched, such as a car's rear axle. With MOTION_LANE it may be left at the
# origin; it is then taken from lanelet_pose.
geometry_msgs/Pose pose

# Both in the entity's own frame. A zero acceleration is estimated from earlier frames.
geometry_msgs/Twist twist
geometry_msgs/Accel accel

# The box's centre in the entity's own frame, and its length, width and height, in metres.
geometry_msgs/Point bounding_box_center
geometry_msgs/Vector3 bounding_box_dimensions

# Metres between the left and right wheels. If both are zero, the box's width is used.
float64 front_tread
float64 rear_tread

# Read with MOTION_LANE only.
LaneletPose lanelet_pose
