"""Packaging, for pip and for colcon."""

from pathlib import Path

from setuptools import find_packages, setup

NAME = "safe_barrier_ros"
NODES = ("estimator", "safety_filter", "quadrotor_sim", "nominal_controller")
MESSAGES = ("diagnostic", "geometry", "nav", "sensor", "std", "trajectory", "visualization")

TOOLS = ["matplotlib>=3.5", "pymavlink>=2.4.40", "pyulog>=1.0", "rosbags>=0.11,<0.12", "tqdm"]
# Community builds of the real rclpy (Kilted) on Fast DDS, hence the exact versions.
ROS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-rosgraph-msgs==2.3.0",
    "ros-std-srvs==5.5.1",
    *(f"ros-{name}-msgs==5.5.1" for name in MESSAGES),
]


def shared(folder: str) -> tuple[str, list[str]]:
    """Install a folder's files into the package's share directory."""
    files = sorted(str(path) for path in Path(folder).iterdir() if path.is_file())
    return f"share/{NAME}/{folder}", files


setup(
    name=NAME,
    version="0.1.0",
    description="Keep a vehicle with unknown dynamics inside a safe set.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "report/*.css"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        shared("config"),
        shared("launch"),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4"],
    extras_require={
        "tools": TOOLS,
        "ros": TOOLS + ROS,
        "test": ["pyproj", "pytest>=6.2", "pytest-xdist"],
        "lint": ["mypy==2.5.0", "ruff==0.17.8", "types-PyYAML"],
        "rotorpy": ["rotorpy==3.0.0"],
        "benchmarks": ["rotorpy==3.0.0", "cbfpy==0.1.0", "elastiqp==0.2.0"],
    },
    entry_points={
        "console_scripts": [
            f"safe-barrier = {NAME}.cli.main:main",
            *(f"{node}_node = {NAME}.nodes.main:{node}" for node in NODES),
        ]
    },
)
