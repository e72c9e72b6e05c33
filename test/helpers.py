from pathlib import Path

from safe_barrier_ros.settings.config_files import load_settings

ROOT = Path(__file__).resolve().parents[1]
RELEASED = ROOT / "test" / "data" / "released"
ARENA = ROOT / "trials" / "arena.yaml"
"""A box from -5 to 5 m and from 0 to 4 m high, with a margin of 0.2 m."""


def uav(kind="velocity", **changes):
    """A UAV preset in the arena. In a name, two underscores stand for a dot."""
    return load_settings(f"uav_{kind}", ARENA).updated(dotted(changes))


def dotted(changes):
    return {name.replace("__", "."): value for name, value in changes.items()}


def parameter_file(path, *lines):
    body = "".join(f"    {line}\n" for line in lines)
    path.write_text(f"/**:\n  ros__parameters:\n{body}", encoding="utf-8")
    return path


def put_down(law, point):
    """Give a law the margins of a vehicle that starts at this point."""
    margins = law.policy.margins.reduced_to(law.fence.boundaries(point))
    law.policy = law.policy._replace(margins=margins)
