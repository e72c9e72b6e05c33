"""Rewrite the parameter tables in docs/reference.md: ``python -m scripts.reference``."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path

from safe_barrier_ros.settings.definition import Parameter
from safe_barrier_ros.settings.parameters import NAMED_PARAMETERS, PARAMETERS, ZONE_PARAMETERS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"

_UNBOUNDED = 1e9


def page() -> str:
    """Return the page as it should be. What precedes its comment is written by hand."""
    text, marker, _ = PAGE.read_text(encoding="utf-8").partition("-->\n")
    zones = {f"fence.<zone>.{key}": value for key, value in ZONE_PARAMETERS.items()}
    obstacles = {f"obstacles.<name>.{k}": v for k, v in NAMED_PARAMETERS["obstacles"].items()}
    groups = list(dict.fromkeys(map(_group, PARAMETERS)))
    every = PARAMETERS | zones | obstacles
    lines = []
    for group, names in groupby(sorted(every, key=lambda n: groups.index(_group(n))), _group):
        lines += ["", f"### {group}", "", "| Name | Type | Default | Values | Meaning |"]
        lines += ["|---|---|---|---|---|", *(_row(name, every[name]) for name in names)]
    return text + marker + "\n".join(lines) + "\n"


def _group(name: str) -> str:
    return name.partition(".")[0]


def _row(name: str, parameter: Parameter) -> str:
    kind = f"list of {parameter.kind[:-1]}" if parameter.kind.endswith("s") else parameter.kind
    cells = f"`{name}`", kind, _shown(parameter.default), _values(parameter), parameter.description
    return f"| {' | '.join(cells)} |"


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)


def _values(parameter: Parameter) -> str:
    if parameter.choices:
        return ", ".join(parameter.choices)
    low, high = parameter.bounds
    bounds = [f"from {low:g}"] * (low > -_UNBOUNDED) + [f"to {high:g}"] * (high < _UNBOUNDED)
    return " ".join([*bounds, parameter.unit]).strip()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
