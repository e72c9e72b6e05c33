"""The public Python interface, which needs no ROS. Every other name may change between releases."""

from safe_barrier_ros.control.barrier import INVERSE, LOGARITHMIC, BarrierTerm
from safe_barrier_ros.control.paper.adaptation import Adaptation
from safe_barrier_ros.control.paper.controller import PaperController, Stage, UndefinedError
from safe_barrier_ros.control.paper.ellipsoid import ErrorBarrier
from safe_barrier_ros.errors import FenceError, MessageError, SettingsError
from safe_barrier_ros.fence.curved import Ellipsoid, LevelSet, Sphere
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box, HalfSpace
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.learning.paper.contraction import ContradictionError, approximate, contract
from safe_barrier_ros.learning.paper.estimator import Estimator, Outcome
from safe_barrier_ros.learning.paper.reach import Reach
from safe_barrier_ros.learning.paper.samples import Sample
from safe_barrier_ros.learning.prior import Prior
from safe_barrier_ros.messages.estimate_format import decode_estimate
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.guard import Guard
from safe_barrier_ros.settings.config_files import load_settings

__all__ = [
    "INVERSE",
    "LOGARITHMIC",
    "Adaptation",
    "BarrierTerm",
    "Box",
    "ContradictionError",
    "Cylinder",
    "Decision",
    "Ellipsoid",
    "ErrorBarrier",
    "Estimator",
    "Fence",
    "FenceError",
    "Guard",
    "HalfSpace",
    "LevelSet",
    "MessageError",
    "Mode",
    "Outcome",
    "PaperController",
    "Polygon",
    "Prior",
    "Reach",
    "Sample",
    "SettingsError",
    "Sphere",
    "Stage",
    "UndefinedError",
    "approximate",
    "contract",
    "decode_estimate",
    "load_settings",
]
