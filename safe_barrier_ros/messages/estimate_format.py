"""The `estimate` message: a `Float64MultiArray` of labelled blocks.

Each entry of ``layout.dim`` gives one block's label and size, and ``data`` holds the blocks in that
order, each by rows. A reader skips labels that it does not know, so blocks can be added within a
version. The message carries its prior, so a recorded one can be evaluated on its own.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.kernel.models import BATCH, Parameter
from safe_barrier_ros.learning.ensemble.members import Selection
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.learning.model_set import ModelSet, Range, Ranges
from safe_barrier_ros.learning.paper.envelope import Envelope
from safe_barrier_ros.learning.prior import MAX_DIMENSION, Prior

VERSION = 1

STAMP_INDEX = 1
"""Where `encode_estimate` puts the stamp in the data."""

_ABSENT = -1.0
_MAX_SAMPLES = 512
_LONGEST_DELAY = 2.0
_MODEL_BLOCKS = ("level_models", "vertical_models")
_FLOWN_BLOCKS = ("level_flown", "vertical_flown")


def encode_estimate(estimate: Estimate, stamp: float) -> tuple[list[tuple[str, int]], Array]:
    """Return the blocks' labels and sizes, and the data."""
    envelope, prior = estimate.envelope, estimate.envelope.prior
    terms = estimate.at()
    blocks: dict[str, ArrayLike] = {
        "version": VERSION,
        "stamp": stamp,
        "shape": (prior.n, prior.m, len(envelope.states)),
        "g_hat": terms.g_hat,
        "g_lower": terms.g_lower,
        "g_upper": terms.g_upper,
        "delay": _ABSENT if estimate.delay is None else estimate.delay,
        "feedback_lag": estimate.feedback_lag,
        "theta": _ABSENT if estimate.theta is None else estimate.theta,
        "counts": (estimate.outliers, estimate.changes),
        "anchor": estimate.anchor,
        "value": estimate.value,
        "slopes": estimate.slopes,
        "prior_lower": prior.lower,
        "prior_upper": prior.upper,
        "lipschitz": prior.lipschitz,
        "depends": prior.depends,
        "states": envelope.states,
        "lower": envelope.lower,
        "upper": envelope.upper,
    }
    if estimate.models:
        blocks.update(zip(_MODEL_BLOCKS, np.array(estimate.models), strict=True))
    if estimate.selection and estimate.selection.flown:
        blocks.update(zip(_FLOWN_BLOCKS, estimate.selection.flown, strict=True))
        blocks["members"] = estimate.selection.members
    flat = [np.ravel(block) for block in blocks.values()]
    return list(zip(blocks, map(len, flat), strict=True)), np.concatenate(flat).astype(float)


def decode_estimate(message: Any, prior: Prior | None = None) -> Estimate:
    """Read a live or recorded `estimate` message.

    Args:
        prior: If given, the estimate must lie within it, and is evaluated with its bounds.

    Raises:
        MessageError: If the message is malformed, of a later version, or contradicts `prior`.
    """
    block = _Blocks(message)
    if (version := block("version", 1).item()) != VERSION:
        raise MessageError(f"the estimate has format version {version:g}, not {VERSION}")
    n, m, count = (int(size) for size in block("shape", 3))
    if not (0 < n <= MAX_DIMENSION and 0 < m <= MAX_DIMENSION and 0 <= count <= _MAX_SAMPLES):
        raise MessageError("the estimate's shape is out of range")
    prior = prior or _carried_prior(block, n, m)
    if (n, m) != (prior.n, prior.m):
        raise MessageError(f"the estimate is {n} × {m}, not {prior.n} × {prior.m}")
    lower, upper = block("lower", count, n, 1 + m), block("upper", count, n, 1 + m)
    if not ((lower <= upper) & (lower <= prior.upper) & (prior.lower <= upper)).all():
        raise MessageError("the estimate's bounds are empty, or outside the model.* ranges")
    delay, lag, theta = (block(name, 1).item() for name in ("delay", "feedback_lag", "theta"))
    if delay > _LONGEST_DELAY or not 0 <= lag <= _LONGEST_DELAY or theta > 1:
        raise MessageError("the estimate's delay or theta is out of range")
    outliers, changes = block("counts", 2)
    estimate = Estimate(
        Envelope(prior, block("states", count, 2 * n), lower, upper),
        block("anchor", 2 * n),
        block("value", n, 1 + m),
        block("slopes", n, 1 + m, 2 * n),
        theta=None if theta < 0 else theta,
        delay=None if delay < 0 else delay,
        feedback_lag=lag,
        outliers=int(outliers),
        changes=int(changes),
        selection=_selection(block),
    )
    terms = estimate.at()
    if (terms.lower > terms.upper).any():
        raise MessageError("the estimate's bounds contradict each other")
    return estimate


class EstimateReader:
    """Decodes a stream of messages, in which most differ from the last only in their stamp.

    Those give the same `Estimate` object again, so the law does not rebuild its models.
    """

    def __init__(self, prior: Prior) -> None:
        self._prior = prior
        self._last: tuple[object, Estimate] | None = None

    def read(self, message: Any) -> Estimate:
        """See `decode_estimate`."""
        layout = [(dimension.label, dimension.size) for dimension in message.layout.dim]
        data = np.array(message.data, dtype=float)
        if layout[:2] == [("version", 1), ("stamp", 1)]:
            data[STAMP_INDEX : STAMP_INDEX + 1] *= 0.0
        content = layout, data.tobytes()
        if self._last is None or self._last[0] != content:
            self._last = content, decode_estimate(message, self._prior)
        return self._last[1]


class _Blocks:
    def __init__(self, message: Any) -> None:
        self._data, self._spans, end = np.asarray(message.data, dtype=float), {}, 0
        for dimension in message.layout.dim:
            self._spans[dimension.label] = end, end + dimension.size
            end += dimension.size
        if end != len(self._data):
            raise MessageError(f"the estimate has {len(self._data)} values, and labels for {end}")
        if not np.abs(self._data).max(initial=0.0) <= 1e30:
            raise MessageError("the estimate is not finite")

    def __contains__(self, label: str) -> bool:
        return label in self._spans

    def __call__(self, label: str, *shape: int) -> Array:
        if label not in self._spans:
            raise MessageError(f"the estimate has no block '{label}'")
        try:
            return self._data[slice(*self._spans[label])].reshape(shape)
        except ValueError:
            raise MessageError(f"the estimate's block '{label}' has the wrong size") from None


def _selection(block: _Blocks) -> Selection | None:
    if not any(label in block for label in _MODEL_BLOCKS):
        return None
    tables = [block(label, len(Ranges._fields), 2).tolist() for label in _MODEL_BLOCKS]
    if not all(0 <= low <= high for table in tables for low, high in table):
        raise MessageError("the estimate's set of models is empty, or has a negative number")
    ranges = ModelSet(*(Ranges(*(Range(*ends) for ends in table)) for table in tables))
    if "members" not in block:
        return Selection(ranges, (), ())
    flown = (block(label, len(Parameter), BATCH).astype(np.float32) for label in _FLOWN_BLOCKS)
    return Selection(ranges, tuple(flown), tuple(max(int(n), 1) for n in block("members", 2)))


def _carried_prior(block: _Blocks, n: int, m: int) -> Prior:
    low, high, slope = (
        block(name, n, 1 + m) for name in ("prior_lower", "prior_upper", "lipschitz")
    )
    depends = block("depends", n, 1 + m, 2 * n)
    try:
        return Prior(
            n,
            m,
            f_range=(low[:, 0], high[:, 0]),
            g_range=(low[:, 1:], high[:, 1:]),
            f_lipschitz=slope[:, 0],
            g_lipschitz=slope[:, 1:],
            f_depends=depends[:, 0],
            g_depends=depends[:, 1:],
        )
    except ValueError as error:
        raise MessageError(f"the estimate's prior is wrong: {error}") from None
