"""The built-in head as it is shown: the model's template, with teeth, tongue, brows and colours."""

from dataclasses import dataclass, fields
from importlib import resources
from pathlib import Path

import numpy as np

from ..common.archive import Format
from ..common.arrays import Floats, Ints
from ..geometry.mesh import Mesh, triangulate
from .tongue import tongue_up

FORMAT = Format("head", version=1)
LOWER_LIP = np.array([0, -0.0366, 0.1357])  # metres: the middle of its lower lip's upper edge
SURFACES = ("Skin", "Eyes", "Teeth", "Tongue", "Brows")
# Finer than the surfaces, because Blender's solid shading shows one colour for each material.
MATERIALS = ("Skin", "Lips", "Mouth", "Brows", "Sclera", "Iris", "Pupil", "Teeth", "Gums", "Tongue")


@dataclass(frozen=True, eq=False)
class Head:
    vertices: Floats  # (n, 3) head space; the template's vertices come first
    quads: Ints  # (q, 4)
    surfaces: Ints  # (n,) index into SURFACES
    materials: Ints  # (q,) index into MATERIALS
    colours: Floats  # (n, 3) sRGB from 0 to 1
    shapes: Floats  # (52, n, 3) displacement of each ARKit expression

    def mesh(self) -> Mesh:
        return Mesh(self.vertices, triangulate(self.quads.ravel(), np.full(len(self.quads), 4)))

    def posed(self, weights: Floats) -> Floats:
        """(n, 3) vertices for 52 ARKit weights."""
        return self.vertices + np.tensordot(weights.astype(self.shapes.dtype), self.shapes, 1)

    def tongue_up(self) -> Floats:
        """(n, 3) the displacement of the one shape that it has beside the 52."""
        tongue = self.surfaces == SURFACES.index("Tongue")
        moves = np.zeros_like(self.vertices)
        moves[tongue] = tongue_up(self.vertices[tongue], LOWER_LIP)
        return moves

    def save(self, path: Path) -> None:
        FORMAT.write(path, {}, {field.name: getattr(self, field.name) for field in fields(self)})


def builtin_head() -> Head:
    with (resources.files("facedef") / "data" / "builtin.facehead").open("rb") as file:
        return FORMAT.read(file, "builtin.facehead", lambda _, arrays: Head(**arrays))
