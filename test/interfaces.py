"""Build real rclpy types for the packages that have no wheel, with ROS's own generators.

The definitions in data/interfaces have every field of those in PX4 1.17, MAVROS 2.12, Crazyswarm2,
its motion capture and vision_msgs 4, without the constants. Only the types in use are there.
Usage: python test/interfaces.py FOLDER, and then put FOLDER on PYTHONPATH.
"""

import importlib.util
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

DEFINITIONS = Path(__file__).parent / "data" / "interfaces"
USED = ("builtin_interfaces", "std_msgs", "geometry_msgs", "service_msgs")
TRANSPORTS = ("rosidl_typesupport_fastrtps_c", "rosidl_typesupport_introspection_c")
RUNTIME = ("rosidl_runtime_c", "rosidl_typesupport_c", "rosidl_typesupport_fastrtps_cpp", "fastcdr")


def missing():
    """The packages that are not installed."""
    names = sorted(path.name for path in DEFINITIONS.iterdir())
    return [name for name in names if not importlib.util.find_spec(name)]


def generate(package, folder, prefix):
    # The wheels list each generator twice, which the `rosidl` command refuses.
    from rosidl_adapter.msg import convert_msg_to_idl
    from rosidl_adapter.srv import convert_srv_to_idl
    from rosidl_generator_c.cli import GenerateC
    from rosidl_generator_py.cli import GeneratePython
    from rosidl_generator_type_description.cli import HashTypeDescription
    from rosidl_typesupport_c.cli import GenerateCTypesupport
    from rosidl_typesupport_fastrtps_c.cli import GenerateFastRTPSCTypesupport
    from rosidl_typesupport_introspection_c.cli import GenerateIntrospectionCTypesupport

    source, idl = DEFINITIONS / package, []
    for kind, convert in (("msg", convert_msg_to_idl), ("srv", convert_srv_to_idl)):
        for path in sorted(source.rglob(f"*.{kind}")):
            converted = convert(source, package, path.relative_to(source), folder / kind)
            idl.append(f"{folder}:{converted.relative_to(folder)}")
    job = package, idl, [str(prefix / "share" / name) for name in USED], folder
    GenerateC("c").generate(*job, HashTypeDescription("hash").generate_type_hashes(*job))
    # The introspection generator writes files of the same names.
    for path in folder.glob("srv/detail/*__type_support.c"):
        path.rename(path.with_name(f"events_{path.name}"))
    for generator in (
        GeneratePython("py", typesupport_implementations=["rosidl_typesupport_c"]),
        GenerateCTypesupport("c", typesupport_implementations=TRANSPORTS),
        GenerateFastRTPSCTypesupport("fastrtps_c"),
        GenerateIntrospectionCTypesupport("introspection_c"),
    ):
        generator.generate(*job)
    (folder / "__init__.py").touch()


def compile_package(package, folder, prefix):
    import numpy as np

    def run(*arguments):
        subprocess.run(list(map(str, arguments)), cwd=folder, check=True)

    headers = [folder.parent, sysconfig.get_path("include"), np.get_include(), prefix / "include"]
    headers += [path for path in (prefix / "include").iterdir() if path.is_dir()]
    flags = ["-O0", "-fPIC", "-w", *(f"-I{path}" for path in headers)]
    # C++ spends its time on headers, so its files are compiled as one.
    included = "".join(f'#include "{source}"\n' for source in sorted(folder.rglob("*.cpp")))
    (folder / "all.cpp").write_text(included)
    run("c++", *flags, "-c", "all.cpp")
    run("cc", *flags, "-c", *folder.rglob("*.c"))

    # ROS opens each transport's library by name, and so finds one that is loaded under that name.
    parts = ("rosidl_generator_c", "rosidl_generator_py", *TRANSPORTS)
    libraries = [*RUNTIME, *TRANSPORTS, *(f"{name}__{part}" for name in USED for part in parts)]
    link = ["c++", "-shared", "-Wl,--no-as-needed,-rpath,$ORIGIN", f"-L{prefix / 'lib'}"]
    first, second = (f"lib{package}__{transport}.so" for transport in TRANSPORTS)
    inputs = [*folder.glob("*.o"), *(f"-l{name}" for name in libraries)]
    run(*link, f"-Wl,-soname,{first}", "-o", first, *inputs)
    run(*link, f"-Wl,-soname,{second}", "-o", second, first)
    run(*link, "-o", f"{package}_s__rosidl_typesupport_c.so", first, second)


if __name__ == "__main__":
    # The wheels' prefix is not on the path that a sourced workspace sets.
    prefixes = os.environ.get("AMENT_PREFIX_PATH"), sys.prefix
    os.environ["AMENT_PREFIX_PATH"] = os.pathsep.join(filter(None, prefixes))
    from ament_index_python import get_package_prefix

    ros = Path(get_package_prefix("std_msgs"))
    for wanted in missing():
        built = Path(sys.argv[1], wanted).absolute()
        generate(wanted, built, ros)
        compile_package(wanted, built, ros)
