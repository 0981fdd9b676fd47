"""Names for array types. Docstrings give the shapes."""

from typing import Any

import numpy.typing as npt

Floats = npt.NDArray[Any]
Ints = npt.NDArray[Any]
Bools = npt.NDArray[Any]
Image = npt.NDArray[Any]  # (height, width, 3) bytes, in OpenCV's order: blue, green, red
