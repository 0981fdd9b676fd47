"""What the steps share."""

from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.mesh import Mesh


def read_mesh(path: Path) -> tuple[Mesh, dict[str, Any]]:
    """With the file's other arrays."""
    with np.load(path) as file:
        arrays = dict(file)
    return Mesh(arrays.pop("vertices"), arrays.pop("triangles")), arrays
