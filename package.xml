<?xml version="1.0"?>
<package format="3">
  <name>lane_matcher</name>
  <version>0.1.0</version>
  <description>Matches traffic to Lanelet2 lanes for Autoware: lanelet poses, gaps, events and predicted paths</description>
  <maintainer email="maintainers@lane-matcher.invalid">The lane_matcher maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <!-- Rust 1.95 or later is needed too. Ubuntu's own is older, so it comes from rustup. -->
  <build_depend>libclang-dev</build_depend>

  <depend>action_msgs</depend>
  <depend>builtin_interfaces</depend>
  <depend>diagnostic_msgs</depend>
  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <depend>rcl</depend>
  <depend>rcl_action</depend>
  <depend>rcl_interfaces</depend>
  <depend>rcl_yaml_param_parser</depend>
  <depend>rcutils</depend>
  <depend>rmw</depend>
  <depend>rmw_implementation</depend>
  <depend>rosgraph_msgs</depend>
  <depend>rosidl_runtime_c</depend>
  <depend>rosidl_typesupport_introspection_c</depend>
  <depend>std_msgs</depend>
  <depend>tf2_msgs</depend>
  <depend>unique_identifier_msgs</depend>
  <depend>visualization_msgs</depend>

  <!-- The build takes whichever Autoware messages it finds. The variable below only tells rosdep
       which to provide; see docs/autoware.md. colcon.pkg lists the optional ones. -->
  <depend condition="$LANE_MATCHER_MESSAGES != autoware_auto and $LANE_MATCHER_MESSAGES != tier4">autoware_internal_debug_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES != autoware_auto and $LANE_MATCHER_MESSAGES != tier4">autoware_internal_planning_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES == tier4">tier4_planning_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES != autoware_auto">autoware_map_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES != autoware_auto">autoware_perception_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES == autoware_auto">autoware_auto_mapping_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES == autoware_auto">autoware_auto_perception_msgs</depend>
  <depend condition="$LANE_MATCHER_MESSAGES == autoware_auto">autoware_auto_planning_msgs</depend>

  <exec_depend>launch_ros</exec_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>rosidl_default_runtime</exec_depend>
  <exec_depend>rviz2</exec_depend>

  <test_depend>ament_cmake_pytest</test_depend>
  <test_depend>python3-yaml</test_depend>
  <test_depend>rclpy</test_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
