"""Spread independent runs over the cores."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable
from typing import Any


def each(function: Callable[..., Any], arguments: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Call a function with each tuple of arguments. JAX does not survive a fork, so this spawns."""
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pool.starmap(function, arguments, chunksize=1)
