"""Names for arrays, for code that has no use for the compiler and should not wait for it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[Any]

SURFACE = -1  # in `neighbors`: a side on the original surface
