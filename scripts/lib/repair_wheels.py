"""Turn the virtual environment that runs this script into a prefix that r2r can build against."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy

PREFIX = Path(sys.prefix)


def point_cmake_at_local_headers() -> None:
    """Exported targets name include folders of the machine that built the wheels."""
    for file in (PREFIX / "share").rglob("*.cmake"):
        text = file.read_text()
        mended = re.sub(r'/opt/python/[^;"]*/numpy/_?core/include', numpy.get_include(), text)
        mended = re.sub(r'/opt/python/[^;"]*/include/python[\d.]+', sysconfig.get_path("include"), mended)
        if mended != text:
            file.write_text(mended)


def link_the_only_middleware() -> None:
    """r2r links the library that would choose between middlewares."""
    link = PREFIX / "lib/librmw_implementation.so"
    if not link.exists():
        link.symlink_to("librmw_fastrtps_cpp.so")


def drop_python_from_c_libraries() -> None:
    """Some C libraries ask for Python's type support, which cannot load outside Python."""
    patchelf = PREFIX / "bin/patchelf"
    for library in (PREFIX / "lib").glob("*.so"):
        if library.is_symlink() or "generator_py" in library.name:
            continue
        needed = subprocess.run([patchelf, "--print-needed", library], capture_output=True, text=True, check=False)
        for name in needed.stdout.split():
            if "__rosidl_generator_py" in name:
                subprocess.run([patchelf, "--remove-needed", name, library], check=True)


if __name__ == "__main__":
    point_cmake_at_local_headers()
    link_the_only_middleware()
    drop_python_from_c_libraries()
