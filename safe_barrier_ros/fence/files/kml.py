"""KML, as Google Earth saves it, and KMZ, which is a zip archive of it. The longitude is first."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import SettingsError, shown
from safe_barrier_ros.fence.files import areas
from safe_barrier_ros.fence.files.areas import Area, FenceFile, Height, limit_count, limit_depth
from safe_barrier_ros.fence.files.properties import area_from

MAX_TAGS, MAX_MEMBERS = 2_000_000, 10_000

_LINES = ("LineString", "LinearRing")
_SHAPES = ("Polygon", *_LINES, "Point", "Track", "NetworkLink")
_REFERENCES = {"relativeToGround": "AGL", "absolute": "AMSL"}


class _Face(NamedTuple):
    """One polygon of a placemark, and the heights of its lowest and its highest corner."""

    rings: list[list[Vector]]
    low: Height
    high: Height
    is_extruded: bool


def unpack_kmz(raw: bytes, max_bytes: int) -> list[bytes]:
    """Return every KML document, since the main one may only link to the others."""
    if raw.count(b"PK\x01\x02") > MAX_MEMBERS:  # Each entry of the directory starts with this.
        raise SettingsError(f"the KMZ holds more files than the limit of {MAX_MEMBERS}")
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        members = [member for member in archive.infolist() if _is_document(member.filename)]
        if not members:
            raise SettingsError("it is a zip archive with no KML in it: unpack it")
        if (size := sum(member.file_size for member in members)) > max_bytes:
            raise SettingsError(f"the KMZ unpacks to {size} bytes, and the limit is {max_bytes}")
        # KMZ allows no other method, and Python unpacks the others with no bound on the memory.
        if {each.compress_type for each in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise SettingsError("a KMZ must be packed with deflate: unpack it")
        # Asking for the stated size bounds the memory even if that size is false.
        return [archive.open(member).read(member.file_size) for member in members]
    except SettingsError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise SettingsError(f"the KMZ is damaged or encrypted: {str(error)[:80]}") from None


def read_kml(file: FenceFile, documents: Sequence[str]) -> None:
    """Add the polygons and the closed lines of every placemark."""
    whole = "".join(documents)
    limit_count(whole, "<=", MAX_TAGS, "tags and attributes")
    limit_count(whole, ",", areas.MAX_VALUES, "values")
    for document in documents:
        _visit(file, _parse_xml(document), ())


def _is_document(name: str) -> bool:
    """Leave out the file of attributes that macOS adds for each one, with the same ending."""
    return name.lower().endswith(".kml") and not name.rpartition("/")[2].startswith("._")


def _parse_xml(text: str) -> Element:
    """Return a tree of bounded depth. It has no namespaces, as some files do not declare theirs."""
    tree, parser, open_tags = TreeBuilder(), expat.ParserCreate(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        limit_depth(len(open_tags))
        tree.start(open_tags[-1], attributes)

    def doctype(_name: str, _system: object, _public: object, has_declarations: object) -> None:
        if has_declarations:
            raise SettingsError("its DOCTYPE may declare entities, which are not read: remove it")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    parser.EndElementHandler = lambda _: tree.end(open_tags.pop())
    parser.CharacterDataHandler, parser.buffer_text = tree.data, True
    first = max(text.find("<"), 0)
    try:
        parser.Parse(text[first:], True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, first)
        raise SettingsError(f"line {line}: not XML: {expat.ErrorString(error.code)}") from None
    return tree.close()


def _visit(file: FenceFile, element: Element, labels: tuple[str, ...]) -> None:
    """Add the areas under an element, with the labels of the folders that hold it."""
    texts = (element.findtext(tag) for tag in ("name", "description", "styleUrl"))
    labels = (*filter(None, texts), *labels)
    if element.tag not in ("Placemark", *_SHAPES):
        for child in element:
            _visit(file, child, labels)
        return
    properties = {
        data.get("name", ""): data.findtext("value", data.text or "").strip()
        for data in (*element.iter("Data"), *element.iter("SimpleData"))
    }
    area, faces = area_from({**properties, "name": element.findtext("name")}, labels), []
    for shape in _shapes(element):
        if shape.tag == "Polygon":
            faces.append(_face(shape, area.name))
        elif shape.tag in _LINES:
            file.add_line(area, shape.tag, partial(_places, shape))
        else:
            file.skipped.append(shape.tag)
    for stack in _stacks(faces):
        file.add_polygon(area if area.bottom or area.top else _solid(area, stack), stack[0].rings)


def _shapes(element: Element) -> Iterator[Element]:
    if element.tag in _SHAPES:
        yield element
    else:
        for child in element:
            yield from _shapes(child)


def _stacks(faces: list[_Face]) -> list[list[_Face]]:
    """Group the faces that lie over one another, and drop the vertical faces of a solid."""
    stacks: dict[frozenset[Vector], list[_Face]] = {}
    for face in faces:
        places = frozenset(place for ring in face.rings for place in ring)
        stacks.setdefault(places, []).append(face)
    horizontal = [
        stack
        for places, stack in stacks.items()
        if len(places) not in (1, 2) or len(stack[0].rings[0]) <= 3
    ]
    return horizontal or list(stacks.values())


def _solid(area: Area, stack: list[_Face]) -> Area:
    """Give an area the heights between which its faces lie.

    A lone face that is not extruded encloses nothing. It can be the ceiling of a field, but it does
    not say whether an obstacle is above it or below.
    """
    lowest, highest = min(stack, key=lambda face: face.low), max(stack, key=lambda face: face.high)
    if highest.high.metres <= 0:
        return area
    if any(face.is_extruded for face in stack):
        return area._replace(top=highest.high, ceiling=highest.low)
    if lowest.high != highest.high:
        return area._replace(bottom=lowest.low, top=highest.high, ceiling=highest.low)
    # Uneven heights above the sea are those of the ground, as from a walk with a GNSS receiver.
    if highest.low.reference == "AMSL" and highest.low != highest.high:
        return area
    return area._replace(top=areas.UNREADABLE, ceiling=highest.low)


def _face(polygon: Element, name: str) -> _Face:
    outer = polygon.findall("outerBoundaryIs/LinearRing")
    if len(outer) != 1:
        raise SettingsError(f"{shown(name)} needs one outer boundary, not {len(outer)}")
    rings = [_corners(ring) for ring in outer + polygon.findall("innerBoundaryIs/LinearRing")]
    low = high = Height(0.0, "AGL")
    if reference := _REFERENCES.get(polygon.findtext(".//altitudeMode", "").strip()):
        heights = [height for _, _, height in rings[0]] or [0.0]
        low, high = Height(min(heights), reference), Height(max(heights), reference)
    is_extruded = polygon.findtext("extrude", "").strip() in ("1", "true")
    return _Face([[corner[:2] for corner in ring] for ring in rings], low, high, is_extruded)


def _places(line: Element) -> list[Vector]:
    return [corner[:2] for corner in _corners(line)]


def _corners(ring: Element) -> list[tuple[float, float, float]]:
    # Spaces separate the positions, but people also put them around the commas.
    text = ",".join(part.strip() for part in ring.findtext("coordinates", "").split(","))
    # Each position has a comma, so this cuts off only a list that is malformed anyway.
    return [_corner(position) for position in text.split(maxsplit=text.count(","))]


def _corner(position: str) -> tuple[float, float, float]:
    with suppress(ValueError):
        longitude, latitude, *height = map(float, position.split(",", 3))
        if len(height) <= 1:
            return latitude, longitude, sum(height)
    raise SettingsError(f"a position must be longitude,latitude[,height], not {shown(position)}")
