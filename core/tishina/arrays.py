"""Names for the array types that the packages pass around, and a short cut through a constant column."""

from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Column = TypeVar("_Column", bound=NDArray[np.generic])


def unrepeated(column: _Column) -> _Column:
    """Return a column, or only its first row if it is one value broadcast, which saves reading it through."""
    return column if column.strides[0] else cast(_Column, column[:1])
