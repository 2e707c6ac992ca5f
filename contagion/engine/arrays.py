"""Names for the kinds of array that the engine passes around, and a division that is safe at zero."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


def reciprocal(amounts: Floats) -> Floats:
    """`1 / amounts`, and zero where there is no positive amount."""
    return np.divide(1.0, amounts, out=np.zeros(np.shape(amounts)), where=amounts > 0)
