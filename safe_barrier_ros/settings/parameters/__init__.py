"""Every parameter, defined once. Validation, the nodes and the reference page all read this."""

from collections.abc import Mapping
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
    """Every parameter that has a fixed name."""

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


def named_values(values: Mapping[str, Any], group: str) -> dict[str, dict[str, Any]]:
    """Return the values of each ``<group>.<name>.<key>``, by the name and then by the key."""
    named: dict[str, dict[str, Any]] = {}
    for dotted_name, value in values.items():
        first, *rest = dotted_name.split(".")
        if first == group and len(rest) == 2:
            named.setdefault(rest[0], {})[rest[1]] = value
    return named


def definition(name: str) -> Parameter[Any] | None:
    """Return a parameter's definition, or None if there is no such parameter."""
    group, *rest = name.split(".")
    if group in NAMED_PARAMETERS and len(rest) == 2:
        return NAMED_PARAMETERS[group].get(rest[1])
    return PARAMETERS.get(name)
