# One entry for each sound entity of the input frame, in its order and with its stamp.
std_msgs/Header header
Measure[] measures
