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
from safe_barrier_ros.settings.parameters.traffic import (
    ObstacleKeys,
    ObstaclesGroup,
    SwarmGroup,
    Vehicle,
)


class AllGroups(Group):
    """Every parameter but the zones' own, and the obstacles'."""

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
NAMED_PARAMETERS = {"fence": ZONE_PARAMETERS, "obstacles": dict(ObstacleKeys.definitions())}
"""The groups in which the user names things, and the keys under each such name."""


def named_key(name: str, group: str) -> tuple[str, str] | None:
    """Split ``<group>.<name>.<key>`` into its last two parts, or return None for anything else."""
    parts = name.split(".")
    return (parts[1], parts[2]) if len(parts) == 3 and parts[0] == group else None


def definition(name: str) -> Parameter[Any] | None:
    """Return a parameter's definition, or None if there is no such parameter."""
    group = name.partition(".")[0]
    split = group in NAMED_PARAMETERS and named_key(name, group)
    return NAMED_PARAMETERS[group].get(split[1]) if split else PARAMETERS.get(name)
