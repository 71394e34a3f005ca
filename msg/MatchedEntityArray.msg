# One entry for each entity of the input frame, in its order and with its stamp.
std_msgs/Header header
MatchedEntity[] entities
