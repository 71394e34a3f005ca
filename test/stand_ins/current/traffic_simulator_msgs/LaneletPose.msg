int64 lanelet_id
float64 s
float64 offset
geometry_msgs/Vector3 rpy
