"""Load the compiled kernel, and declare its functions. kernel.c describes them."""

import ctypes
import zlib
from ctypes import POINTER, c_char, c_double, c_float, c_int, c_void_p
from importlib.util import find_spec
from pathlib import Path

NAME = "_safe_barrier_kernel"

_REMEDY = "install the package again, with `pip install .` or `colcon build`"


def source_checksum() -> int:
    """Return the checksum of the kernel's sources, which the build writes into the library."""
    sources = sorted(Path(__file__).parent.glob("*.[ch]"))
    return zlib.adler32(b"".join(path.read_bytes() for path in sources))


def _load() -> ctypes.PyDLL:
    spec = find_spec(NAME)
    if spec is None or spec.origin is None:
        raise ImportError(f"the kernel is not compiled: {_REMEDY}")
    # The calls take microseconds, so it is quicker to keep the interpreter's lock.
    library = ctypes.PyDLL(spec.origin)
    if ctypes.c_uint32.in_dll(library, "source_checksum").value != source_checksum():
        raise ImportError(f"{spec.origin} was compiled from other sources: {_REMEDY}")
    return library


_library = _load()


class Tracking(ctypes.Structure):
    """The settings of the drift observers.

    Attributes:
        most_drift: The largest drift that they may estimate, in m/s².
        least_top_speed: No autopilot caps its speed below this, in m/s.
        smoothing_time: Seconds over which a velocity residual is smoothed.
        memory: Seconds over which a model's fit is judged.
    """

    _fields_ = [
        (name, c_float) for name in ("most_drift", "least_top_speed", "smoothing_time", "memory")
    ]


class Summary(ctypes.Structure):
    """The weighted mean of one batch of observers.

    Attributes:
        trim_x, trim_y: The command that cancels the drift.
        drag: The command that cancels the drag at 1 m/s.
        least_miss: The smallest velocity residual of any model, in m/s.
    """

    _fields_ = [(name, c_float) for name in ("trim_x", "trim_y", "drag", "least_miss")]


class Stop(ctypes.Structure):
    """The filter's stop on one group of axes, and what its tube allows for.

    Attributes:
        trim_x, trim_y: The command that cancels the drift.
        feedback, most: The stop adds ``-feedback * v``, but no more than `most`.
        release: Under accelerations, it also adds no more than ``sqrt(release * |v|)``.
        position_gain: If the stop is sent as a position, the gain that converts it. Otherwise 0.
        settling_time: Seconds in which an error of the trim dies away.
        wander: The speed at which gusts and noise may carry the vehicle off a model's path.
    """

    _fields_ = [
        (name, c_float)
        for name in (
            *("trim_x", "trim_y", "feedback", "release", "most"),
            *("position_gain", "settling_time", "wander"),
        )
    ]


_forecast_size, _tube_size = (
    c_int.in_dll(_library, name).value for name in ("forecast_size", "tube_size")
)


class Forecast(ctypes.Structure):
    """Each model's state after the commands that were already sent. It starts with the velocity."""

    _fields_ = [("velocity", c_float * 32 * 2), ("_rest", c_double * (_forecast_size // 8 - 32))]


class Tube(ctypes.Structure):
    """A region that holds the paths of a batch of models, counted from the measured position.

    Attributes:
        outline: The x and y of its furthest point, and of its leftmost and its rightmost.
        length: No point is further than this from the position.
        width: No point is further than this from the line to the furthest.
    """

    _fields_ = [
        ("outline", c_float * 6),
        ("length", c_float),
        ("width", c_float),
        ("_discs", c_char * (_tube_size - 32)),
    ]


track, summarise, forecast = _library.track, _library.summarise, _library.forecast
roll_out, reach, first_reach = _library.roll_out, _library.reach, _library.first_reach
closing_reach, count_within = _library.closing_reach, _library.count_within

track.argtypes = [
    *(c_void_p, c_void_p, c_int, c_int),
    *(c_void_p, c_int, c_void_p, c_int, POINTER(Tracking), c_float),
]
summarise.argtypes = [c_void_p, c_void_p, c_int, c_float, POINTER(Summary)]
forecast.argtypes = [
    *(c_void_p, c_void_p, c_int),
    *(c_void_p, c_void_p, c_int, c_double, c_float, POINTER(Forecast)),
]
roll_out.argtypes = [
    *(c_void_p, c_void_p, POINTER(Forecast), ctypes.c_char_p),
    *(c_float, POINTER(Stop), POINTER(Tube)),
]
reach.argtypes = first_reach.argtypes = [POINTER(Tube), c_float, c_float]
closing_reach.argtypes = [POINTER(Tube), *[c_float] * 5]
count_within.argtypes = [POINTER(Tube), c_float, c_float, c_float]
track.restype = summarise.restype = forecast.restype = roll_out.restype = None
reach.restype = closing_reach.restype = first_reach.restype = c_float
