autoware_planning_msgs/PathPoint point
int64[] lane_ids
