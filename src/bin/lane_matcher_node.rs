//! The ROS 2 node.

fn main() -> std::process::ExitCode {
    lane_matcher::ros::main()
}
