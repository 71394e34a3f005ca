<?xml version="1.0" encoding="UTF-8"?>
<!-- Takes the place of Autoware's file of this name, with the same arguments and in the same pushed namespace. -->
<launch>
  <arg name="param_path" default="$(find-pkg-share lane_matcher)/config/lane_matcher.param.yaml" description="A parameter file of this node, or of map_based_prediction"/>
  <arg name="vector_map_topic" default="/map/vector_map"/>
  <arg name="traffic_signals_topic" default="/perception/traffic_light_recognition/traffic_signals"/>
  <arg name="input_topic" default="/perception/object_recognition/tracking/objects"/>
  <arg name="output_topic" default="objects"/>

  <node pkg="lane_matcher" exec="lane_matcher_node" name="lane_matcher" output="screen">
    <param name="diagnostics_name" value="map_based_prediction"/>
    <param from="$(var param_path)"/>
    <!-- The planners depend on these two, so no file overrides them. -->
    <param name="source" value="autoware"/>
    <param name="replace_prediction" value="true"/>
    <remap from="~/input/vector_map" to="$(var vector_map_topic)"/>
    <remap from="~/input/objects" to="$(var input_topic)"/>
    <remap from="~/input/traffic_signals" to="$(var traffic_signals_topic)"/>
    <remap from="~/input/odometry" to="/localization/kinematic_state"/>
    <remap from="~/input/path" to="/planning/scenario_planning/lane_driving/behavior_planning/path_with_lane_id"/>
    <remap from="~/output/objects" to="$(var output_topic)"/>
    <remap from="~/output/lanelet_poses" to="/lane_matcher/output/lanelet_poses"/>
    <remap from="~/output/measures" to="/lane_matcher/output/measures"/>
    <remap from="~/output/events" to="/lane_matcher/output/events"/>
    <remap from="~/output/markers" to="/lane_matcher/output/markers"/>
    <remap from="~/output/map_markers" to="/lane_matcher/output/map_markers"/>
    <remap from="~/debug/processing_time_ms" to="map_based_prediction/debug/processing_time_ms"/>
  </node>
</launch>
