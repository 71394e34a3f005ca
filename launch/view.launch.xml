<?xml version="1.0" encoding="UTF-8"?>
<!-- Shows a map file with its traffic in RViz, without Autoware. -->
<launch>
  <arg name="map_path" description="An .osm file or a folder of them"/>
  <arg name="source" default="unset" description="Where frames come from: entities, simulator or autoware. If the parameter file does not say, entities"/>
  <arg name="param_path" default="$(find-pkg-share lane_matcher)/config/lane_matcher.param.yaml" description="A parameter file of this node"/>
  <arg name="simulator_status_topic" default="/simulation/entity/status"/>
  <arg name="traffic_signals_topic" default="/perception/traffic_light_recognition/internal/traffic_signals"/>

  <node pkg="lane_matcher" exec="lane_matcher_node" name="lane_matcher" output="screen">
    <param from="$(var param_path)"/>
    <param name="source" value="$(var source)"/>
    <param name="map_path" value="$(var map_path)"/>
    <param name="publish_view_frame" value="true"/>
    <remap from="~/input/simulator_status" to="$(var simulator_status_topic)"/>
    <remap from="~/input/traffic_signals" to="$(var traffic_signals_topic)"/>
    <remap from="~/input/objects" to="/perception/object_recognition/tracking/objects"/>
    <remap from="~/input/odometry" to="/localization/kinematic_state"/>
  </node>

  <node pkg="rviz2" exec="rviz2" name="lane_matcher_rviz" args="-d $(find-pkg-share lane_matcher)/config/view.rviz"/>
</launch>
