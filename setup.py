"""Packaging, for pip and for colcon."""

import os
import shlex
import shutil
import sys
import sysconfig
import zlib
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NAME = "safe_barrier_ros"
NODES = ("estimator", "safety_filter", "quadrotor_sim", "nominal_controller", "swarm_scene")
MESSAGES = ("diagnostic", "geometry", "nav", "sensor", "std", "trajectory", "visualization")

TOOLS = ["matplotlib>=3.5", "pymavlink>=2.4.40", "pyulog>=1.0", "rosbags>=0.11,<0.12", "tqdm"]
# Community builds of the real rclpy (Kilted) on Fast DDS, hence the exact versions.
ROS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-rosgraph-msgs==2.3.0",
    "ros-std-srvs==5.5.1",
    *(f"ros-{name}-msgs==5.5.1" for name in MESSAGES),
]

SOURCES = sorted(Path(NAME, "kernel").glob("*.[ch]"))
# The kernel is a plain library that ctypes loads, so it needs no Python headers. It lies beside
# the package, where a checkout that is imported in the package's place finds it too.
KERNEL = Extension(
    "_safe_barrier_kernel",
    sources=[str(path) for path in SOURCES if path.suffix == ".c"],
    depends=[str(path) for path in SOURCES],
)
# These let the loops be vectorised. Unlike -ffast-math, they change no result and keep NaN.
FLAGS = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off", "-shared", "-fPIC"]

# The compiler that built Python need not be the one that is installed here.
CANDIDATES = (os.environ.get("CC"), sysconfig.get_config_var("CC"), "cc")
COMPILER = next(
    (cc for cc in map(shlex.split, filter(None, CANDIDATES)) if shutil.which(cc[0])), []
)
# Where there is no C compiler, pip fetches one for the length of the build.
BUILD_NEEDS = [] if COMPILER else ["ziglang>=0.13,<0.16"]


class BuildKernel(build_ext):
    """Compile the kernel with one command."""

    def build_extension(self, ext: Extension) -> None:
        """Write the library, with the checksum that `kernel.library` tests."""
        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        checksum = zlib.adler32(b"".join(path.read_bytes() for path in SOURCES))
        zig = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
        arguments = [*FLAGS, f"-DSOURCE_CHECKSUM={checksum}u", *ext.sources, "-o", str(target)]
        self.spawn([*(COMPILER or zig), *arguments, "-lm"])


def shared(folder: str) -> tuple[str, list[str]]:
    """Install a folder's files into the package's share directory."""
    files = sorted(str(path) for path in Path(folder).iterdir() if path.is_file())
    return f"share/{NAME}/{folder}", files


setup(
    name=NAME,
    version="0.2.0",
    description="Keep a vehicle with unknown dynamics inside a safe set.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "report/*.css", "kernel/*.[ch]"]},
    ext_modules=[KERNEL],
    cmdclass={"build_ext": BuildKernel},
    setup_requires=BUILD_NEEDS,
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        shared("config"),
        shared("launch"),
    ],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "PyYAML>=5.4",
        "beautifulsoup4>=4.10",
        "shapely>=1.8",
    ],
    extras_require={
        "tools": TOOLS,
        "ros": TOOLS + ROS,
        "test": ["pyproj", "pytest>=6.2", "pytest-xdist"],
        "lint": ["mypy==2.5.0", "ruff==0.17.8", "types-PyYAML"],
        "rotorpy": ["rotorpy==3.0.0"],
        "benchmarks": ["rotorpy==3.0.0", "cbfpy==0.1.0", "elastiqp==0.2.0", "pyrvo==0.4.3"],
    },
    entry_points={
        "console_scripts": [
            f"safe-barrier = {NAME}.cli.main:main",
            *(f"{node}_node = {NAME}.nodes.main:{node}" for node in NODES),
        ]
    },
)
