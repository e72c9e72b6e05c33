"""Describe the public surface. Run on a release, this prints `data/released/surface.json`."""

import ast
import dataclasses
import enum
import inspect
import json
import re
from pathlib import Path

import safe_barrier_ros
from safe_barrier_ros import api
from safe_barrier_ros.cli.main import _parser

ROOT = Path(safe_barrier_ros.__file__).parents[1]


def arguments(function):
    """Return each argument's name, with a star if it is keyword-only and = if it is optional."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """Return the arguments of each public method, and None for each attribute."""
    found = {}
    for name in dir(kind):
        owner = next(base for base in kind.__mro__ if name in vars(base)) if name[0] != "_" else int
        if owner.__module__.startswith("safe_barrier_ros"):
            member = inspect.getattr_static(kind, name)
            callable_ = inspect.isfunction(getattr(member, "__func__", member))
            found[name] = arguments(getattr(kind, name)) if callable_ else None
    if dataclasses.is_dataclass(kind):
        found |= dict.fromkeys(field.name for field in dataclasses.fields(kind))
    if not issubclass(kind, (enum.Enum, Exception)):
        found["()"] = arguments(kind)
    return found


def python_names():
    """Return the names in `api`, and the types that they hand out."""
    settings = api.load_settings("planar_quadrotor")
    guard = api.Guard(settings)
    returned = (
        settings,
        guard.status(),
        guard.estimate,
        guard.estimate.at(),
        guard.estimate.envelope,
    )
    things = {name: getattr(api, name) for name in api.__all__}
    names = {}
    for name, thing in (things | {type(value).__name__: type(value) for value in returned}).items():
        names[name] = arguments(thing) if inspect.isfunction(thing) else None
        if inspect.isclass(thing):
            names |= {f"{name}.{member}": found for member, found in members(thing).items()}
    return names


def flags():
    (commands,) = (action for action in _parser()._actions if action.dest == "command")
    return sorted(
        " ".join(filter(None, (command, flag, choice)))
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
        for choice in [None, *(action.choices or ())]
    )


def launch_arguments():
    """Return the keys of each launch file's tables. Reading them needs no `launch`."""
    found = set()
    for file in (*ROOT.glob("launch/*.launch.py"), ROOT / "safe_barrier_ros" / "launching.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            pairs = zip(node.keys, node.values, strict=True) if isinstance(node, ast.Dict) else ()
            found |= {
                f"{file.name} {key.value}"
                for key, value in pairs
                if isinstance(key, ast.Constant) and re.match(r"\(|[A-Z]+$", ast.unparse(value))
            }
    return sorted(found)


def surface(parameters):
    """Return it all, given the definitions of the parameters by their dotted names."""
    return {
        "python": python_names(),
        "flags": flags(),
        "launch": launch_arguments(),
        "parameters": {
            name: [parameter.kind, *map(str, parameter.bounds), *parameter.choices]
            for name, parameter in parameters.items()
        },
    }


if __name__ == "__main__":
    from safe_barrier_ros.settings.parameters import PARAMETERS, ZONE_PARAMETERS

    zones = {f"fence.zone.{key}": value for key, value in ZONE_PARAMETERS.items()}
    print(json.dumps(surface(PARAMETERS | zones)))
