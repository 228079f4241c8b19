"""The types of arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]  # which NumPy indexes with fastest

# Compiled code checks each signed index for being negative. A kernel's hottest loops avoid that with this.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
