float64 time
string name
EntityStatus status
WaypointsArray waypoint
geometry_msgs/Pose[] goal_pose
bool obstacle_find
Obstacle obstacle
