"""Small recordings of one flight, in every format."""

import math

from rosbags.rosbag1 import Writer as Ros1Writer
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from safe_barrier_ros.messages.outgoing import full_type, header, xyz
from safe_barrier_ros.recordings.writer import build

STEPS = 400
STORE = get_typestore(Stores.ROS2_JAZZY)


def flight():
    """Yield the time, position and velocity of a vehicle that crosses x = 5 m and ends at 6 m."""
    for step in range(1, STEPS + 1):
        time = step / 50
        yield 100 + time, (time - 2, math.sin(time), 2.0), (1.0, math.cos(time), 0.0)


def messages(state="/odom", commands=("/cmd_vel",)):
    for time, position, velocity in flight():
        pose = {"position": xyz(position), "orientation": {"w": 1.0}}
        twist = {"linear": xyz(velocity)}
        fields = {"header": header(time), "pose": {"pose": pose}, "twist": {"twist": twist}}
        for topic, kind, values in [(state, "Odometry", fields)] + [
            (command, "Twist", twist) for command in commands
        ]:
            kind = full_type(kind)
            yield topic, kind, round(time * 1e9), STORE.serialize_cdr(build(kind, values), kind)


def ros2_bag(path, storage="SQLITE3", compression=None, **topics):
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    return _write(path, writer, STORE, lambda data, _: data, messages(**topics))


def ros1_bag(path, compression=None):
    writer = Ros1Writer(path)
    writer.chunk_threshold = 20_000
    if compression:
        writer.set_compression(Ros1Writer.CompressionFormat[compression])
    return write_ros1(writer)


def write_ros1(writer):
    store = get_typestore(Stores.ROS1_NOETIC)
    return _write(writer.path, writer, store, STORE.cdr_to_ros1, messages())


def csv_text():
    rows = [(time, *position, *velocity, *velocity) for time, position, velocity in flight()]
    return "t,x,y,z,vx,vy,vz,ux,uy,uz\n" + "".join(",".join(map(repr, r)) + "\n" for r in rows)


def _write(path, writer, store, convert, stream):
    connections = {}
    with writer:
        for topic, kind, time, data in stream:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], time, convert(data, kind))
    return path
