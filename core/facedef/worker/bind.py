"""Binding a character."""

from pathlib import Path
from typing import Any

import numpy as np

from ..binding.binding import Binding
from ..binding.search.clues import Clues, Paint
from ..common.errors import FaceDefError
from ..common.progress import Progress
from ..formats.binding import binding_bytes, binding_from_bytes
from ..transfer.blendshapes import Blendshapes
from ..workflows.bind import bind, bind_at
from .files import read_mesh
from .jobs import Bind, BindAgain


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
    _save(folder, binding, shapes)


def bind_again_step(folder: Path, progress: Progress, step: BindAgain) -> None:
    mesh, arrays = read_mesh(folder / "mesh.npz")
    earlier = binding_from_bytes((folder / "binding").read_bytes(), "The binding")
    _save(folder, *bind_at(mesh, earlier.placement, earlier.landmarks, arrays["accessories"], progress))


def _save(folder: Path, binding: Binding, shapes: Blendshapes) -> None:
    (folder / "binding").write_bytes(binding_bytes(binding))
    np.savez(folder / "shapes.npz", **vars(shapes))
