cmake_minimum_required(VERSION 3.16)
project(lane_matcher)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
include(cmake/message_packages.cmake)
include(cmake/cargo.cmake)

set(interfaces
  msg/EntityState.msg
  msg/EntityStateArray.msg
  msg/Event.msg
  msg/EventArray.msg
  msg/LaneletPose.msg
  msg/MatchedEntity.msg
  msg/MatchedEntityArray.msg
  msg/Measure.msg
  msg/MeasureArray.msg
  srv/Ahead.srv
  srv/Along.srv
  srv/Bounds.srv
  srv/Canonicalize.srv
  srv/Distance.srv
  srv/Gap.srv
  srv/Relations.srv
  srv/Route.srv
  srv/ToLaneletPose.srv
  srv/ToMapPose.srv
)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${STAGED_PREFIX}/lib")
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  # It exports NumPy's headers, which CMake refuses when the scripts have put them under .work/.
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
endif()

add_cargo_build(INTERFACES ${interfaces} PACKAGES ${MESSAGE_PACKAGES})
install(
  PROGRAMS "${CARGO_TARGET_DIR}/release/lane_matcher_node" "${CARGO_TARGET_DIR}/release/lane-matcher"
  DESTINATION lib/${PROJECT_NAME}
)
install(PROGRAMS "${CARGO_TARGET_DIR}/release/lane-matcher" DESTINATION bin)
# The same layout, but it follows the frame that the node keeps near the traffic.
file(READ config/lane_matcher.rviz layout)
string(REPLACE "Target Frame: base_link" "Target Frame: lane_matcher_view" layout "${layout}")
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/view.rviz" "${layout}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS config/lane_matcher.rviz)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/view.rviz" DESTINATION share/${PROJECT_NAME}/config)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(node test/ros
    ENV "LANE_MATCHER_PREFIX=${CMAKE_INSTALL_PREFIX}" PYTHONDONTWRITEBYTECODE=1
    TIMEOUT 900
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
