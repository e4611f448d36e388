"""What every decoder hands to the C++ library."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Note = Callable[[str], None]
"""Takes what a decoder assumed or found odd."""


class Malformed(Exception):
    """Says what is wrong with a file. The library adds its path, and raises a FileError."""


@dataclass(frozen=True)
class Points:
    format: str
    """For people."""
    rows: Array
    """A record for each point, whose fields are named as in a PCD. `time` is in s from the stamp."""
    stamp: float = 0.0
    """s"""
    viewpoint: Array | None = None
    """The sensor's pose, if the points are not in its frame."""


def rows_of(**columns: Array) -> Array:
    """One record array of equally long columns."""
    rows = np.empty(len(columns["x"]), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        rows[name] = column
    return rows
