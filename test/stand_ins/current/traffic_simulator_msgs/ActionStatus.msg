string current_action
geometry_msgs/Twist twist
geometry_msgs/Accel accel
float64 linear_jerk
