"""Every parameter, defined once. Validation, the nodes and the reference page all read this."""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.settings.definition import Group, Parameter, Subgroup
from safe_barrier_ros.settings.parameters.fence import FenceGroup, ZoneKeys
from safe_barrier_ros.settings.parameters.filter import Fallback, Filter, Limits
from safe_barrier_ros.settings.parameters.model import Model
from safe_barrier_ros.settings.parameters.paper import Estimator, Paper
from safe_barrier_ros.settings.parameters.simulation import Nominal, Sim
from safe_barrier_ros.settings.parameters.topics import Cmd, Lifecycle, State
from safe_barrier_ros.settings.parameters.traffic import ObstaclesGroup, SwarmGroup, Vehicle


class AllGroups(Group):
    """Every parameter but the zones' own."""

    cmd = Subgroup(Cmd)
    state = Subgroup(State)
    lifecycle = Subgroup(Lifecycle)
    limits = Subgroup(Limits)
    fence = Subgroup(FenceGroup)
    vehicle = Subgroup(Vehicle)
    swarm = Subgroup(SwarmGroup)
    obstacles = Subgroup(ObstaclesGroup)
    model = Subgroup(Model)
    estimator = Subgroup(Estimator)
    filter = Subgroup(Filter)
    fallback = Subgroup(Fallback)
    paper = Subgroup(Paper)
    sim = Subgroup(Sim)
    nominal = Subgroup(Nominal)


PARAMETERS, ZONE_PARAMETERS = dict(AllGroups.definitions()), dict(ZoneKeys.definitions())


def zone_key(name: str) -> tuple[str, str] | None:
    """Split ``fence.<zone>.<key>``, or return None for any other name."""
    parts = name.split(".")
    return (parts[1], parts[2]) if len(parts) == 3 and parts[0] == "fence" else None


def definition(name: str) -> Parameter[Any] | None:
    """Return a parameter's definition, or None if there is no such parameter."""
    split = zone_key(name)
    return ZONE_PARAMETERS.get(split[1]) if split else PARAMETERS.get(name)
