# Builds the crate with its `ros` feature.
#
# r2r generates bindings from installed interface packages, but this package's own interfaces are
# not installed yet when cargo runs. They are therefore laid out as a prefix in the build folder.

set(STAGED_PREFIX "${CMAKE_CURRENT_BINARY_DIR}/staged")
set(FOUND_PREFIX "${CMAKE_CURRENT_BINARY_DIR}/found")
set(CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
find_program(CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT CARGO)
  message(FATAL_ERROR "cargo was not found. Install Rust with rustup.")
endif()
find_package(rcl REQUIRED)

# Links an interface package into FOUND_PREFIX, from the copy that CMake found.
function(stage_package package prefix)
  set(entry "share/ament_index/resource_index/rosidl_interfaces/${package}")
  if(NOT EXISTS "${prefix}/${entry}")
    return()
  endif()
  file(GLOB libraries RELATIVE "${prefix}" "${prefix}/lib/lib${package}__*.so")
  foreach(part "${entry}" "include/${package}" ${libraries})
    file(CREATE_LINK "${prefix}/${part}" "${FOUND_PREFIX}/${part}" SYMBOLIC)
  endforeach()
endfunction()

function(add_cargo_build)
  cmake_parse_arguments(ARG "" "" "INTERFACES;PACKAGES" ${ARGN})
  string(REPLACE ";" "\n" index "${ARG_INTERFACES}")
  file(WRITE "${STAGED_PREFIX}/share/ament_index/resource_index/rosidl_interfaces/${PROJECT_NAME}"
    "${index}\n")

  # r2r takes the interfaces of all its prefixes together, and fails if a package is in two of them, as
  # from apt and in the workspace. So one prefix lists them, and the real ones lend only headers and libraries.
  file(REMOVE_RECURSE "${FOUND_PREFIX}")
  file(MAKE_DIRECTORY "${FOUND_PREFIX}/include" "${FOUND_PREFIX}/lib"
    "${FOUND_PREFIX}/share/ament_index/resource_index/rosidl_interfaces")
  set(prefixes "${STAGED_PREFIX}" "${FOUND_PREFIX}")
  # It rebuilds for minutes whenever its environment changes, so it sees only the prefixes it needs.
  foreach(package ${ARG_PACKAGES} rcl ${rcl_RECURSIVE_DEPENDENCIES})
    if("${${package}_DIR}" MATCHES "^(.*)/share/${package}/cmake$" AND NOT CMAKE_MATCH_1 STREQUAL "/usr")
      set(prefix "${CMAKE_MATCH_1}")
      stage_package(${package} "${prefix}")
      string(MD5 name "${prefix}")
      file(MAKE_DIRECTORY "${FOUND_PREFIX}/${name}")
      file(CREATE_LINK "${prefix}/include" "${FOUND_PREFIX}/${name}/include" SYMBOLIC)
      file(CREATE_LINK "${prefix}/lib" "${FOUND_PREFIX}/${name}/lib" SYMBOLIC)
      list(APPEND prefixes "${FOUND_PREFIX}/${name}")
    endif()
  endforeach()
  list(REMOVE_DUPLICATES prefixes)
  string(REPLACE ";" ":" PREFIX_PATH "${prefixes}")

  # It does not notice an edited interface, though. A digest of the fields in the filter tells it.
  set(fields "")
  foreach(interface ${ARG_INTERFACES})
    file(STRINGS "${interface}" lines REGEX "^[^#]")
    string(APPEND fields "${lines}")
  endforeach()
  string(MD5 digest "${fields}")
  set(PACKAGE_FILTER "${PROJECT_NAME};${ARG_PACKAGES};${digest}")

  configure_file(cmake/ros-cargo.in "${CMAKE_CURRENT_BINARY_DIR}/ros-cargo" @ONLY)
  set(headers "${STAGED_PREFIX}/include/${PROJECT_NAME}")
  add_custom_target(cargo_build ALL
    COMMAND ${CMAKE_COMMAND} -E copy_directory rosidl_generator_c "${headers}"
    COMMAND ${CMAKE_COMMAND} -E copy_directory rosidl_typesupport_introspection_c "${headers}"
    COMMAND sh ros-cargo build --release --locked --features ros
    VERBATIM USES_TERMINAL
  )
  add_dependencies(cargo_build
    ${PROJECT_NAME}__rosidl_generator_c
    ${PROJECT_NAME}__rosidl_typesupport_c
    ${PROJECT_NAME}__rosidl_typesupport_introspection_c
  )
endfunction()
