# Sets MESSAGE_PACKAGES to the interface packages that the node is built against, with all that
# they depend on. It takes every generation that it finds, and the node chooses when it starts.

set(MESSAGE_PACKAGES "")

# Takes those of the given packages that have a message that matches the pattern.
macro(use_message pattern need)
  set(_found "")
  foreach(_package ${ARGN})
    find_package(${_package} QUIET)
    if(${_package}_FOUND AND "${${_package}_IDL_FILES}" MATCHES "msg/(${pattern})\\.idl")
      list(APPEND _found ${_package} ${${_package}_RECURSIVE_DEPENDENCIES})
    endif()
  endforeach()
  if(NOT _found AND "${need}" STREQUAL "REQUIRED")
    message(FATAL_ERROR "None of these packages is sourced and has ${pattern}: ${ARGN}")
  endif()
  list(APPEND MESSAGE_PACKAGES ${_found})
endmacro()

use_message(GoalInfo REQUIRED action_msgs)
use_message(DiagnosticArray REQUIRED diagnostic_msgs)
use_message(Odometry REQUIRED nav_msgs)
use_message(Parameter REQUIRED rcl_interfaces)
use_message(Clock REQUIRED rosgraph_msgs)
use_message(TFMessage REQUIRED tf2_msgs)
use_message(MarkerArray REQUIRED visualization_msgs)

use_message("LaneletMapBin|HADMapBin" REQUIRED autoware_map_msgs autoware_auto_mapping_msgs)
use_message(TrackedObjects REQUIRED autoware_perception_msgs autoware_auto_perception_msgs)
use_message(PathWithLaneId REQUIRED
  autoware_internal_planning_msgs tier4_planning_msgs autoware_auto_planning_msgs)
use_message("TrafficLightGroupArray|TrafficSignalArray" OPTIONAL autoware_perception_msgs)
use_message(Float64Stamped OPTIONAL autoware_internal_debug_msgs tier4_debug_msgs)
use_message(EntityStatusWithTrajectoryArray OPTIONAL traffic_simulator_msgs)

list(REMOVE_DUPLICATES MESSAGE_PACKAGES)
list(SORT MESSAGE_PACKAGES)
