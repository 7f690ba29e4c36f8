"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Genomes = NDArray[Any]  # one row a design: int16 for whole genes, float64 for real ones
RandomState = NDArray[np.uint64]
Minutes = NDArray[Any]  # int64, or float64 where the stamps have seconds
