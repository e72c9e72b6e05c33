"""Build the traffic that the parameters describe."""

from zlib import crc32

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError, nearest
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.setpoint import KINDS
from safe_barrier_ros.settings.parameters import named_values
from safe_barrier_ros.settings.parameters.fence import FenceGroup
from safe_barrier_ros.settings.parameters.topics import State
from safe_barrier_ros.settings.parameters.traffic import ObstacleKeys, SwarmGroup, Vehicle
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.traffic.announcement import LONGEST_NAME, Frame
from safe_barrier_ros.traffic.obstacles import Obstacles
from safe_barrier_ros.traffic.swarm import Swarm
from safe_barrier_ros.traffic.traffic import Traffic


def build_traffic(settings: Settings, fence: Fence) -> Traffic:
    """Return the traffic of a filter that has heard and seen nothing yet."""
    obstacle_sources(settings)  # Only the node reads them, but every tool refuses wrong ones.
    vehicle, options = settings.vehicle, settings.obstacles
    given = vehicle.if_given(Vehicle.vertical_radius)
    vertical_radius = fence.radius if given is None else given
    name, members = vehicle.if_given(Vehicle.name) or "", members_of(settings)
    swarm = Swarm(name, members, fence.radius, vertical_radius, frame_of(settings, fence))
    obstacles = Obstacles(options.radius, options.speed)
    return Traffic(swarm, obstacles, vertical_radius, options.evasion_speed)


def members_of(settings: Settings) -> tuple[str, ...]:
    """Return ``swarm.members``, once they are checked against ``vehicle.name``."""
    name = settings.vehicle.if_given(Vehicle.name)
    members = settings.swarm.if_given(SwarmGroup.members) or ()
    if name is None and not members:
        return ()
    require_traffic_law(settings, "a swarm")
    if name is None:
        raise SettingsError("swarm.members is set, so vehicle.name must say which one this is")
    if not all(0 < len(each.encode()) <= LONGEST_NAME for each in (name, *members)):
        raise SettingsError(f"vehicle.name and swarm.members need 1 to {LONGEST_NAME} bytes a name")
    if members and name not in members:
        raise SettingsError(
            f"swarm.members must include vehicle.name, '{name}'; "
            f"did you mean '{nearest(name, members)}'?"
        )
    if twice := [each for each in members if members.count(each) > 1]:
        raise SettingsError(f"swarm.members lists '{twice[0]}' twice")
    return members


def obstacle_sources(settings: Settings) -> dict[str, ObstacleKeys]:
    """Return the parameters of each ``obstacles.<name>``, by that name."""
    names = sorted(named_values(settings.given, "obstacles"))
    sources = {name: ObstacleKeys(settings.given, f"obstacles.{name}.") for name in names}
    for name, keys in sources.items():
        require_traffic_law(settings, "a moving obstacle")
        if not keys.if_given(ObstacleKeys.topic):
            raise SettingsError(f"obstacles.{name}.topic is not set, so it could never be seen")
        if name in (*members_of(settings), settings.state.if_given(State.body)):
            raise SettingsError(f"obstacles.{name} has the name of this vehicle, or of a member")
    return sources


def require_traffic_law(settings: Settings, what: str) -> None:
    """Raise `SettingsError` unless the law is the default one for setpoints."""
    if settings.cmd.kind not in KINDS or settings.filter.law != "braking":
        raise SettingsError(
            f"{what} needs the default filter.law, and a cmd.kind of {', '.join(KINDS)}"
        )


def frame_of(settings: Settings, fence: Fence, name: str = "", origin: Vector = ()) -> Frame:
    """Return what two members must share for their positions to be comparable.

    Args:
        name, origin: The frame's, as the state and the autopilot give them.
    """
    origin = origin or settings.fence.if_given(FenceGroup.origin) or ()
    name = (settings.state.if_given(State.frame_id) or name or settings.state.frame_id).lstrip("/")
    corners = ((zone.keep_in, *zone.extent.low, *zone.extent.high) for zone in fence.zones)
    zones = sorted([round(float(value), 1) + 0.0 for value in zone] for zone in corners)
    checksums = crc32(name.encode()), crc32(repr(zones).encode())
    return Frame(*checksums, padded(origin) if origin else None)
