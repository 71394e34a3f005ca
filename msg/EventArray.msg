# The events that one frame began or ended, with that frame's stamp. A frame without any sends no message.
std_msgs/Header header
Event[] events
