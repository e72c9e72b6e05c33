"""The parameters of the vehicle, of its swarm and of moving obstacles."""

from safe_barrier_ros.settings.definition import Group, choice, number, text, texts


# fmt: off
class Vehicle(Group):
    """The vehicle's size and name."""

    radius = number(
        0.0, "m", 0, 1e3, "Kept clear of zones, members and obstacles, on top of the margin.")
    vertical_radius = number(
        None, "m", 0, 1e3,
        "The same above and below, from members and obstacles. Raise it for downwash. Unless you "
        "set it, it is `vehicle.radius`.")
    name = text(None, "The vehicle's name in its swarm. With it, the filter announces its region.")


class SwarmGroup(Group):
    """The vehicles that each run the filter."""

    members = texts(
        None,
        "The names of all, this vehicle's included. Removing one while the filter runs releases "
        "its region.")


class ObstaclesGroup(Group):
    """Things that move, and do not run the filter."""

    radius = number(0.3, "m", 0, 1e3, "The default radius of an obstacle.")
    speed = number(
        1.5, "m/s", 0.01, 1e3,
        "The default greatest speed of an obstacle. If one is measured moving faster, the filter "
        "uses the measured speed.")
    evasion_speed = number(
        1.5, "m/s", 0, 100, "The greatest speed at which a hovering vehicle steps aside.")


class ObstacleKeys(Group):
    """The parameters under ``obstacles.<name>``: one obstacle, or one detector."""

    topic = text(None, "The topic on which the filter node sees it, in the state's frame.")
    type = choice(
        ("PoseStamped", "PoseWithCovarianceStamped", "Odometry", "NamedPoseArray",
         "Detection3DArray"),
        "Message type of that topic. In a `NamedPoseArray`, it is the body called `<name>`.")
    radius = number(None, "m", 0.001, 1e3, "Its own radius. For detections, the least one.")
    height = number(
        None, "m", 0.001, 1e4,
        "It is taken to extend this far both above and below its position. With no height, it is "
        "never flown over or under. A detection's box counts if it extends further.")
    speed = number(None, "m/s", 0.01, 1e3, "Its own greatest speed.")
# fmt: on
