# Where one entity is on the map. docs/interfaces.md lists the words of step and reason.

string name

bool matched

# Canonical. All zero unless matched.
LaneletPose lanelet_pose

# The step of the cascade that found the lanelet, such as "route". Empty unless matched.
string step

# Why none did, such as "no_lanelet_nearby". Empty if matched.
string reason

# Metres from the ego along the planner's path, positive ahead. Zero unless has_path_distance.
bool has_path_distance
float64 path_distance
