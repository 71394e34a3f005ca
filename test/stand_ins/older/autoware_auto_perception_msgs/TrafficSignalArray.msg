std_msgs/Header header
TrafficSignal[] signals
