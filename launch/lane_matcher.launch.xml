<?xml version="1.0" encoding="UTF-8"?>
<!-- The node beside Autoware or the simulator. An argument that is "unset" leaves its parameter to the parameter file. -->
<launch>
  <arg name="source" default="unset" description="Where frames come from: autoware, simulator or entities. If the parameter file does not say, autoware"/>
  <arg name="param_path" default="$(find-pkg-share lane_matcher)/config/lane_matcher.param.yaml" description="A parameter file of this node, or of map_based_prediction"/>
  <arg name="map_path" default="unset" description="An .osm file or a folder of them, read instead of the map topic"/>
  <arg name="use_sim_time" default="unset" description="Whether the node's clock follows /clock"/>
  <arg name="replace_prediction" default="false" description="Publish in place of Autoware's map_based_prediction, which must then be off"/>
  <arg name="rviz" default="false" description="Open RViz with this package's layout"/>

  <arg name="vector_map_topic" default="/map/vector_map"/>
  <arg name="objects_topic" default="/perception/object_recognition/tracking/objects"/>
  <arg name="odometry_topic" default="/localization/kinematic_state"/>
  <arg name="simulator_status_topic" default="/simulation/entity/status"/>
  <arg name="entities_topic" default="/lane_matcher/input/entities"/>
  <arg name="path_topic" default="/planning/scenario_planning/lane_driving/behavior_planning/path_with_lane_id"/>
  <arg name="traffic_signals_topic" default="/perception/traffic_light_recognition/traffic_signals"/>
  <arg name="lanelet_poses_topic" default="/lane_matcher/output/lanelet_poses"/>
  <arg name="output_topic" default="/lane_matcher/output/objects"/>

  <let name="replaces" value="unset" unless="$(var replace_prediction)"/>
  <let name="replaces" value="true" if="$(var replace_prediction)"/>
  <!-- A parent that has included Autoware's predictor hands its output_topic on to this file. -->
  <let name="is_planners_topic" value="$(eval &quot;'$(var output_topic)'.strip('/') in ('objects', 'perception/object_recognition/objects')&quot;)"/>
  <let name="own_topic" value="$(var output_topic)" unless="$(var is_planners_topic)"/>
  <let name="own_topic" value="/lane_matcher/output/objects" if="$(var is_planners_topic)"/>
  <log message="lane_matcher does not use output_topic:=$(var output_topic). Only replace_prediction:=true puts its objects on the topic that planners read." if="$(var is_planners_topic)"/>
  <let name="predicted_topic" value="$(var own_topic)" unless="$(var replace_prediction)"/>
  <let name="predicted_topic" value="/perception/object_recognition/objects" if="$(var replace_prediction)"/>
  <let name="time_topic" value="/lane_matcher/debug/processing_time_ms" unless="$(var replace_prediction)"/>
  <let name="time_topic" value="/perception/object_recognition/prediction/map_based_prediction/debug/processing_time_ms" if="$(var replace_prediction)"/>
  <let name="diagnostics_name" value="lane_matcher" unless="$(var replace_prediction)"/>
  <let name="diagnostics_name" value="map_based_prediction" if="$(var replace_prediction)"/>

  <node pkg="lane_matcher" exec="lane_matcher_node" name="lane_matcher" output="screen">
    <!-- Later ones override earlier ones: the defaults, the file, and the arguments that are given. -->
    <param name="source" value="autoware"/>
    <param name="diagnostics_name" value="$(var diagnostics_name)"/>
    <param from="$(var param_path)"/>
    <param name="replace_prediction" value="$(var replaces)"/>
    <param name="source" value="$(var source)"/>
    <param name="map_path" value="$(var map_path)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="~/input/vector_map" to="$(var vector_map_topic)"/>
    <remap from="~/input/objects" to="$(var objects_topic)"/>
    <remap from="~/input/odometry" to="$(var odometry_topic)"/>
    <remap from="~/input/simulator_status" to="$(var simulator_status_topic)"/>
    <remap from="~/input/entities" to="$(var entities_topic)"/>
    <remap from="~/input/path" to="$(var path_topic)"/>
    <remap from="~/input/traffic_signals" to="$(var traffic_signals_topic)"/>
    <remap from="~/output/lanelet_poses" to="$(var lanelet_poses_topic)"/>
    <remap from="~/output/objects" to="$(var predicted_topic)"/>
    <remap from="~/output/measures" to="/lane_matcher/output/measures"/>
    <remap from="~/output/events" to="/lane_matcher/output/events"/>
    <remap from="~/output/markers" to="/lane_matcher/output/markers"/>
    <remap from="~/output/map_markers" to="/lane_matcher/output/map_markers"/>
    <remap from="~/debug/processing_time_ms" to="$(var time_topic)"/>
  </node>

  <node pkg="rviz2" exec="rviz2" name="lane_matcher_rviz" args="-d $(find-pkg-share lane_matcher)/config/lane_matcher.rviz" if="$(var rviz)">
    <param name="use_sim_time" value="$(eval &quot;'$(var use_sim_time)'.lower() == 'true'&quot;)"/>
    <remap from="lane_matcher/output/markers" to="/lane_matcher/output/markers"/>
    <remap from="lane_matcher/output/map_markers" to="/lane_matcher/output/map_markers"/>
  </node>
</launch>
