# One frame: every entity at header.stamp. An empty frame_id means the map frame.
std_msgs/Header header
EntityState[] entities
