# Sets MESSAGE_PACKAGES to the interface packages that the node is built against, with all that
# they depend on. build.rs reads the same list to choose between Autoware's generations.

set(MESSAGE_PACKAGES "")

# Takes the first of the given packages that has the message.
macro(use_message message need)
  set(_found "")
  foreach(_package ${ARGN})
    if(NOT _found)
      find_package(${_package} QUIET)
      if(${_package}_FOUND AND "msg/${message}.idl" IN_LIST ${_package}_IDL_FILES)
        set(_found ${_package})
      endif()
    endif()
  endforeach()
  if(_found)
    list(APPEND MESSAGE_PACKAGES ${_found} ${${_found}_RECURSIVE_DEPENDENCIES})
  elseif("${need}" STREQUAL "REQUIRED")
    message(FATAL_ERROR "None of these packages is sourced and has ${message}: ${ARGN}")
  endif()
endmacro()

use_message(GoalInfo REQUIRED action_msgs)
use_message(DiagnosticArray REQUIRED diagnostic_msgs)
use_message(Odometry REQUIRED nav_msgs)
use_message(Parameter REQUIRED rcl_interfaces)
use_message(Clock REQUIRED rosgraph_msgs)
use_message(TFMessage REQUIRED tf2_msgs)
use_message(MarkerArray REQUIRED visualization_msgs)

use_message(LaneletMapBin OPTIONAL autoware_map_msgs)
if(NOT _found)
  use_message(HADMapBin REQUIRED autoware_auto_mapping_msgs)
endif()
use_message(TrackedObjects REQUIRED autoware_perception_msgs autoware_auto_perception_msgs)
use_message(PathWithLaneId REQUIRED
  autoware_internal_planning_msgs tier4_planning_msgs autoware_auto_planning_msgs)
use_message(TrafficLightGroupArray OPTIONAL autoware_perception_msgs)
use_message(Float64Stamped OPTIONAL autoware_internal_debug_msgs tier4_debug_msgs)
use_message(EntityStatusWithTrajectoryArray OPTIONAL traffic_simulator_msgs)

list(REMOVE_DUPLICATES MESSAGE_PACKAGES)
list(SORT MESSAGE_PACKAGES)
