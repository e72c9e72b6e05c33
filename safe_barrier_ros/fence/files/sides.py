"""Decide on which side of each area the vehicle stays. Where that is in doubt, refuse the file."""

import re
from pathlib import Path
from typing import NamedTuple

from safe_barrier_ros.errors import SettingsError, prefix_errors, shown
from safe_barrier_ros.fence.files.areas import Area, corners_problem
from safe_barrier_ros.fence.files.formats import read_fence_file
from safe_barrier_ros.fence.files.properties import UNRESTRICTED
from safe_barrier_ros.fence.footprint import MAX_VERTICES

MAX_KEEP_IN = 256

SETTINGS = {"": "fence.file", "in": "fence.keep_in_files", "out": "fence.keep_out_files"}
"""The setting that names files, by the side that it gives their unmarked areas."""

IF_NO_FLY = "If its areas are no-fly zones, name the file in fence.keep_out_files"

_NO_FLY = re.compile(
    r"\b(no ?(fly|flight|drone|go\b|uas|uav|rpas|entry)|(do not|don.t) (fly|enter)|(keep|stay) ?out"
    r"|off limits|out of bounds|restri|prohib|proib|forbid|banned|exclu[sd]|danger|hazard|obstac"
    r"|avoid|red zone|geo ?zone|geographical zone|uas ?zone|airspace|interdi|vietat|divieto|zakaz"
    r"|req\w* authori|niet vliegen|(nfz|frz|tfr|ctr|atz|notam|icao|laanc)s?\b)"
    r"|verbo[td]|sperr|beschr(ä|ae)nk|f[oö]rb[uj]|kielto|απαγ[οό]ρ|запре[тщ]|заборон|禁[飞飛止]|금지"
)
_LONGEST_LABEL = 2000


class SidedFile(NamedTuple):
    """A file whose areas each have a side.

    Attributes:
        skipped: The kind of each shape that is not in force.
        covers_a_region: Whether it is a file of no-fly zones, which need not be near the site.
        is_assumed: Whether some area is keep-in only because nothing says otherwise.
    """

    path: Path
    areas: list[Area]
    skipped: list[str]
    covers_a_region: bool
    is_assumed: bool

    @property
    def keep_in(self) -> list[Area]:
        """The areas to keep in."""
        return [area for area in self.areas if area.keep == "in"]


def read_with_sides(path: Path, side: str) -> SidedFile:
    """Read a file that one of the `SETTINGS` names."""
    file = read_fence_file(path, SETTINGS[side])
    areas, skipped = [], list(file.skipped)
    for area in file.areas:
        keep = area.keep or side or "in"
        if keep == UNRESTRICTED or (area.line_kind and keep == "in"):
            skipped.append(area.line_kind or f"{UNRESTRICTED} zone")
        else:
            areas.append(area._replace(keep=keep))
    keep_in = [area for area in areas if area.keep == "in"]
    unmarked = [area for area in file.areas if not area.keep]
    with prefix_errors(f"{path}: "):
        if side != "out":
            _check_words(unmarked[: MAX_KEEP_IN + 1], path.stem, is_declared=side == "in")
        if areas:
            _check_keep_in(keep_in, side)
    if not areas:
        is_official = any(area.is_official for area in file.areas)
        hint = ", and a zone with no restriction does not count" if is_official else ""
        raise SettingsError(f"{path} holds no fence: it needs a polygon or a circle{hint}")
    covers_a_region = not keep_in and (side == "out" or any(area.is_official for area in areas))
    return SidedFile(path, areas, skipped, covers_a_region, bool(unmarked) and not side)


def _check_keep_in(areas: list[Area], side: str) -> None:
    in_files, out_files = SETTINGS["in"], SETTINGS["out"]
    if side == "out" and areas:
        raise SettingsError(
            f"it marks {shown(areas[0].name)} to keep in, but is in {out_files}: name it in "
            f"{in_files}, where its zones to keep out of hold too"
        )
    if side == "in" and not areas:
        raise SettingsError(
            f"it has only zones to keep out of, but is in {in_files}: name it in {out_files}"
        )
    if len(areas) > MAX_KEEP_IN:
        raise SettingsError(
            f"it has more areas to keep in than the limit of {MAX_KEEP_IN}. {IF_NO_FLY}"
        )
    for area in areas:
        if (corners := max(map(len, area.rings))) > MAX_VERTICES:
            raise SettingsError(f"{corners_problem(area, corners)}. {IF_NO_FLY}")


def _check_words(areas: list[Area], file_name: str, is_declared: bool) -> None:
    """Refuse unmarked areas that read as no-fly zones.

    A file that is declared keep-in is believed, unless only some of its areas are described so.
    """
    if is_declared:
        words = [_no_fly_words(area.name, *area.labels) for area in areas]
        remedy = f"move it to a file in {SETTINGS['out']}"
    else:
        words = [_no_fly_words(area.name, *area.labels, file_name) for area in areas]
        remedy = f"name the file in {SETTINGS['out']}, or in {SETTINGS['in']} to fly in it"
    for area, found in zip(areas, words, strict=True):
        if found and not (is_declared and all(words)):
            raise SettingsError(
                f"{shown(area.name)} may be a no-fly zone, because of the words {shown(found)}: "
                f"{remedy}. In a file with both kinds, give each area the property keep, as in or "
                "out"
            )


def _no_fly_words(*texts: str) -> str:
    """Return the first words that suggest a no-fly zone, as in ``NoFlyZone`` or ``no_fly_2``."""
    for text in texts:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s\d_\u2010-\u2015-]+", " ", text[:_LONGEST_LABEL])
        if found := _NO_FLY.search(spaced := spaced.lower()):
            return spaced[found.start() : found.end()] + re.split(r"\W", spaced[found.end() :])[0]
    return ""
