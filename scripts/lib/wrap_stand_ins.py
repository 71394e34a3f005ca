"""Wrap folders of .msg files as colcon packages, unless ROS already has a package of that name.

Usage: wrap_stand_ins.py DESTINATION FOLDER...

The folders hold no manifest of their own, so colcon cannot find them inside a real workspace.
"""

import os
import re
import shutil
import sys
from pathlib import Path

MANIFEST = """<?xml version="1.0"?>
<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>A stand-in for tests</description>
  <maintainer email="maintainers@lane-matcher.invalid">The lane_matcher maintainers</maintainer>
  <license>Apache-2.0</license>
  {depends}
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
CMAKE = """cmake_minimum_required(VERSION 3.16)
project({name})
foreach(package ament_cmake rosidl_default_generators {needs})
  find_package(${{package}} REQUIRED)
endforeach()
# Only C and Python use the stand-ins.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
rosidl_generate_interfaces({name} {messages} DEPENDENCIES {needs})
# Most of the time would go to reading the same headers again for each message.
foreach(kind c fastrtps_c)
  if(TARGET {name}__rosidl_typesupport_${{kind}})
    set_target_properties({name}__rosidl_typesupport_${{kind}} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endforeach()
ament_package()
"""


def is_sourced(name: str) -> bool:
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(":")
    return any(Path(prefix, "share/ament_index/resource_index/packages", name).exists() for prefix in prefixes)


def wrap(folder: Path, package: Path) -> None:
    shutil.copytree(folder, package / "msg", dirs_exist_ok=True)
    files = sorted(folder.glob("*.msg"))
    needs = sorted({name for file in files for name in re.findall(r"^(\w+)/", file.read_text(), re.MULTILINE)})
    depends = "".join(f"<depend>{name}</depend>" for name in needs)
    messages = " ".join(f"msg/{file.name}" for file in files)
    (package / "package.xml").write_text(MANIFEST.format(name=folder.name, depends=depends))
    (package / "CMakeLists.txt").write_text(CMAKE.format(name=folder.name, needs=" ".join(needs), messages=messages))


def main() -> None:
    destination, *folders = map(Path, sys.argv[1:])
    destination.mkdir(parents=True, exist_ok=True)
    for folder in folders:
        if not is_sourced(folder.name):
            wrap(folder, destination / folder.name)


if __name__ == "__main__":
    main()
