"""Binding a character."""

from pathlib import Path
from typing import Any

import numpy as np

from ..binding.search.clues import Clues, Paint
from ..common.errors import FaceDefError
from ..common.progress import Progress
from ..formats.binding import binding_bytes
from ..workflows.bind import bind
from .files import read_mesh
from .jobs import Bind


def _clues(arrays: dict[str, Any]) -> Clues:
    paint = Paint(arrays["texels"], arrays["pictures"], arrays["uvs"]) if "texels" in arrays else None
    return Clues(arrays.get("eyes"), arrays.get("mouth"), paint, bool(arrays.get("is_guess", False)))


def bind_step(folder: Path, progress: Progress, step: Bind) -> None:
    mesh, arrays = read_mesh(folder / "mesh.npz")
    try:
        binding, shapes = bind(mesh, step.face.name, arrays["accessories"], step.face.markers, progress, _clues(arrays))
    except FaceDefError:
        if step.optional:
            return
        raise
    (folder / "binding").write_bytes(binding_bytes(binding))
    np.savez(folder / "shapes.npz", **vars(shapes))
