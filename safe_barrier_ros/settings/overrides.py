"""Find the later values that ROS would not let override earlier ones, as `merge` does.

ROS keeps one list of entries for each section, in the order in which the sections first appear,
and a node takes the last entry of a name. A nested key always adds an entry. A dotted key, like
``-p``, replaces the *first* entry of its name, so it is lost once a name has two.
"""

from __future__ import annotations

from collections.abc import Sequence

from safe_barrier_ros.settings.config_files import NODES, Assignment, ConfigFile


def lost_overrides(files: Sequence[ConfigFile]) -> list[str]:
    """Return a warning for each value that comes last in the files, and that a node would miss."""
    warnings = (warning for node in NODES for warning in _lost_for(node, files))
    return list(dict.fromkeys(warnings))


def _lost_for(node: str, files: Sequence[ConfigFile]) -> list[str]:
    sections: dict[str, dict[str, list[Assignment]]] = {}
    latest: dict[str, Assignment] = {}
    for file in files:
        for given in (given for given in file.assignments if given.node in ("**", "*", node)):
            entries = sections.setdefault(given.section, {}).setdefault(given.name, [])
            latest[given.name] = given
            if given.nested:
                entries.append(given)
            else:
                entries[:1] = [given]
    taken = {name: entries[-1] for names in sections.values() for name, entries in names.items()}
    warnings = []
    for name, given in latest.items():
        if (kept := taken[name]).value != given.value:
            group, _, key = name.partition(".")
            remedy = (
                f"write it nested, as '{group}: {{{key}: ...}}'"
                if kept.section == given.section
                else f"put it under '{kept.section}:' too"
            )
            warnings.append(
                f"ROS would ignore {name} of {given.path}, and keep that of {kept.path}: {remedy}"
            )
    return warnings
