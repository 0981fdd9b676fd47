"""The built-in head as a character, and the expressions that generated keys copy.

The tracker measures with the plainer head of head.py, so a weight keeps its meaning however these shapes are reworked.
"""

from dataclasses import dataclass, fields
from functools import cache
from importlib import resources
from pathlib import Path

import numpy as np

from ..common import arkit
from ..common.archive import Format
from ..common.arrays import Floats, Ints
from ..geometry.mesh import Mesh, triangulate
from . import correctives
from .head import builtin_head
from .tongue import UP_NAME

FORMAT = Format("character", version=1)
SKIN_FORMAT = Format("expressions", version=1)
FILE = "builtin.facecharacter"
SKIN_FILE = "builtin.faceshapes"
KEYS = (*arkit.NAMES, UP_NAME, *correctives.NAMES)
PARTS = ("Skin", "Right Eye", "Left Eye", "Upper Teeth", "Lower Teeth", "Tongue", "Brows", "Lashes", "Hair")
# Finer than the parts, because Blender's solid shading shows one colour for each material.
MATERIALS = ("Skin", "Lips", "Mouth", "Brows", "Lashes", "Hair", "Sclera", "Iris", "Pupil", "Teeth", "Gums", "Tongue")


@dataclass(frozen=True, eq=False)
class Character:
    vertices: Floats  # (n, 3) head space; the template's vertices come first
    corners: Ints  # of all polygons, in a row
    sizes: Ints  # (p,) of the polygons
    parts: Ints  # (n,) index into PARTS
    materials: Ints  # (p,) index into MATERIALS
    colours: Floats  # (n, 3) sRGB from 0 to 1
    shapes: Floats  # (keys, n, 3) displacements. None turns the eyes, which are on bones
    eye_centres: Floats  # (2, 3) right and left

    def mesh(self) -> Mesh:
        return Mesh(self.vertices, triangulate(self.corners, self.sizes))

    def part(self, *names: str) -> Ints:
        return np.flatnonzero(np.isin(self.parts, [PARTS.index(name) for name in names]))

    def polygons_of(self, vertices: Ints) -> tuple[Ints, Ints, Ints]:
        """For the rising vertices of whole parts: the corners among those, the polygons' sizes, and their materials."""
        sizes = self.sizes.astype(int)
        kept = np.isin(self.corners[np.cumsum(sizes) - 1], vertices)
        return np.searchsorted(vertices, self.corners[np.repeat(kept, sizes)]), sizes[kept], self.materials[kept]

    def colour_of(self, material: int) -> Floats:
        """(3,) as it is seen from the front; the back of an eye is red."""
        own = self.corners[np.repeat(self.materials == material, self.sizes)]
        return np.median(self.colours[own[self.vertices[own, 2] >= np.median(self.vertices[own, 2])]], axis=0)

    def posed(self, weights: Floats) -> Floats:
        """(n, 3) vertices for 52 ARKit weights, with the eyes straight ahead."""
        values = np.r_[weights, 0, correctives.corrective_weights(weights)]
        return self.vertices + np.tensordot(values.astype(np.float32), self.shapes, 1)

    def save(self, path: Path) -> None:
        FORMAT.write(path, {}, {field.name: getattr(self, field.name) for field in fields(self)})


@cache
def builtin_character() -> Character:
    with (resources.files("facedef") / "data" / FILE).open("rb") as file:
        return FORMAT.read(file, FILE, lambda _, arrays: Character(**arrays))


@cache
def acting_shapes() -> Floats:
    """(58, n, 3) on the template's skin: the 52, and then the sculpted correctives."""
    with (resources.files("facedef") / "data" / SKIN_FILE).open("rb") as file:
        return SKIN_FORMAT.read(file, SKIN_FILE, lambda _, arrays: arrays["shapes"])


def measuring_shapes() -> Floats:
    """Like `acting_shapes`, but the tracker's, without correctives. A sequence's weights are measured with these."""
    shapes = np.zeros_like(acting_shapes())
    shapes[: len(arkit.NAMES)] = builtin_head().shapes[:, : shapes.shape[1]]
    return shapes
