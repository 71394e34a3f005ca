geometry_msgs/Point[] waypoints
