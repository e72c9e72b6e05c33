"""The array types that the package's signatures use."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

Vector: TypeAlias = Sequence[float]
"""Plain floats. The per-command path uses them, since numpy is slower on three numbers."""
