"""Ellipsoidal barriers on the velocity error, and the search for one nested in another."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array

_DEPTH = 0.5
"""A nested ellipsoid has the switching point at this share of its radius."""

_SMALLEST = 1e-4
"""A nested ellipsoid below this share of its parent's size is too stiff to be of use."""


class ErrorBarrier:
    """``h(e) = peak (1 - (e - center)ᵀ shape (e - center))``, the paper's h_v or h_j.

    Args:
        shape: (n, n) symmetric and positive definite (the paper's A_v).
    """

    def __init__(self, shape: ArrayLike, center: ArrayLike = 0.0, peak: float = 1.0) -> None:
        self.shape, self.peak = np.asarray(shape, dtype=float), peak
        if not (peak > 0 and self.shape.ndim == 2 and np.allclose(self.shape, self.shape.T)):
            raise ValueError("shape must be a symmetric matrix, and peak must be positive")
        try:
            self.whitening = np.linalg.cholesky(self.shape).T
        except np.linalg.LinAlgError:
            raise ValueError("shape must be positive definite") from None
        self.center = np.zeros(len(self.shape)) + np.asarray(center, dtype=float)

    @classmethod
    def ball(cls, n: int, radius: float) -> ErrorBarrier:
        """Return ``radius² - ‖e‖²``."""
        return cls(np.eye(n) / radius**2, peak=radius**2)

    def value(self, error: Array) -> float:
        """Return h."""
        offset = error - self.center
        return self.peak * (1 - float(offset @ self.shape @ offset))

    def gradient(self, error: Array) -> Array:
        """Return ∇h, which is also the gradient with respect to x2."""
        return -2 * self.peak * self.shape @ (error - self.center)

    def authority(self, error: Array, g: Array) -> float:
        """Return ``‖gᵀ∇h‖``."""
        return float(np.linalg.norm(self.gradient(error) @ g))

    def contains(self, other: ErrorBarrier) -> bool:
        """Prove that the other ellipsoid lies inside this one.

        Where this one is the unit ball, the other is ``c + B z`` with ``‖z‖ <= 1``. By duality,
        every λ above the eigenvalues s of BᵀB bounds ``‖c + B z‖²`` by
        ``λ + ‖c‖² + Σ b² / (λ - s)``, where b is Bᵀc in their basis, and the least is exact.
        """
        c = self.whitening @ (other.center - self.center)
        matrix = self.whitening @ np.linalg.inv(other.whitening)
        squares, basis = np.linalg.eigh(matrix.T @ matrix)
        pulls, gaps = np.square(c @ matrix @ basis), squares[-1] - squares
        low, high = 0.0, float(np.sqrt(pulls.sum())) + 1e-15
        for _ in range(40):
            middle = (low + high) / 2
            falling = (pulls / np.square(gaps + middle)).sum() > 1
            low, high = (middle, high) if falling else (low, middle)
        return bool(squares[-1] + high + c @ c + (pulls / (gaps + high)).sum() <= 1)


def nested(parent: ErrorBarrier, error: Array, g: Array, authority: float) -> ErrorBarrier | None:
    """Find an ellipsoid inside `parent` and around `error`, with at least this authority there.

    The candidates have the parent's proportions and peak. Each has its gradient along one of a fan
    of directions, and is as large as containment and the authority allow. The one with the best
    product of size and alignment with g wins, and its containment is then proved.

    Returns:
        None if there is none: g vanishes, or the error is at the parent's very edge.
    """
    point, pushes = parent.whitening @ (error - parent.center), parent.whitening @ g
    spare = 1 - point @ point
    if spare <= 0:
        return None
    strongest = np.linalg.svd(pushes)[0][:, 0]
    outward = point / (np.linalg.norm(point) or 1.0)
    leans = np.tan(np.linspace(-1.4, 1.4, 57))[:, None]
    directions = np.concatenate([leans * outward + strongest, leans * outward - strongest])
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-12)
    # The ball of radius r around point - depth r direction touches the unit sphere at this root.
    half = 1 - _DEPTH * (directions @ point)
    touching = spare / (half + np.sqrt(np.maximum(half * half - (1 - _DEPTH**2) * spare, 0.0)))
    alignment = np.linalg.norm(directions @ pushes, axis=1)
    radii = 0.999 * np.minimum(touching, 2 * parent.peak * _DEPTH * alignment / authority)
    best = int((radii * alignment).argmax())
    if (radius := radii[best]) < _SMALLEST:
        return None
    offset = np.linalg.solve(parent.whitening, _DEPTH * radius * directions[best])
    found = ErrorBarrier(parent.shape / radius**2, error - offset, parent.peak)
    return found if parent.contains(found) else None
