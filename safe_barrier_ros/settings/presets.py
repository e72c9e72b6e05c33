"""Find the shipped parameter files, in a checkout, a wheel's prefix or a colcon workspace."""

from pathlib import Path

from safe_barrier_ros.errors import SettingsError


def config_folder() -> Path:
    """Return the folder that holds the presets."""
    for parent in Path(__file__).parents:
        for folder in (parent / "config", parent / "share" / "safe_barrier_ros" / "config"):
            if (folder / "planar_quadrotor.yaml").is_file():
                return folder
    raise SettingsError("the presets are missing from this installation: reinstall the package")


def find_config(path: str | Path) -> Path:
    """Return the file at `path`, or else the preset of that name, such as ``uav_velocity``."""
    path = Path(path)
    if not path.is_file() and str(path.parent) in (".", "config") and path.suffix in ("", ".yaml"):
        preset = config_folder() / f"{path.stem}.yaml"
        if preset.is_file():
            return preset
    return path
