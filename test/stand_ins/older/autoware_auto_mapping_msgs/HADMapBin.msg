std_msgs/Header header
uint8 map_format
string format_version
string map_version
uint8[] data
