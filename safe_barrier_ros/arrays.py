"""The array types that the package's signatures use."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

Vector: TypeAlias = Sequence[float]
"""Plain floats. The per-command path uses them, since numpy is slower on three numbers."""

# This is quoted, as numpy 1.21 cannot subscript its scalar types.
Reals: TypeAlias = "NDArray[np.floating[Any]]"
"""In single or double precision."""
