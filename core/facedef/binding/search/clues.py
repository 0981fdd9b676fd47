"""What the artist has left that shows where a face is."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...geometry.raster import Fragments


@dataclass(frozen=True, eq=False)
class Paint:
    """A character's own colours: sRGB bytes with alpha."""

    texels: Ints  # (t, 4) all its pictures' rows, from the bottom; a plain colour is a picture of one texel
    pictures: Ints  # (m, 3) for each triangle, its picture's first texel, width and height
    uvs: Floats  # (m, 3, 2)

    def __getitem__(self, triangles: Bools | Ints) -> "Paint":
        return Paint(self.texels, self.pictures[triangles], self.uvs[triangles])

    def _at(self, triangles: Ints, weights: Floats) -> Ints:
        """(p, 4) at barycentric places (p, 3) of some triangles."""
        start, width, height = self.pictures[triangles].T
        u, v = (np.einsum("pc,pcd->dp", weights, self.uvs[triangles]) % 1) * 0.999999
        return self.texels[start + (v * height).astype(int) * width + (u * width).astype(int)]

    def under(self, fragments: Fragments) -> Floats:
        """(p, 3) blue, green and red."""
        return self._at(fragments.triangles, fragments.points.weights)[:, 2::-1].astype(np.float32)

    def opaque(self) -> Bools:
        """(m,) the triangles that hide what is behind them."""
        return self._at(np.arange(len(self.uvs)), np.full((len(self.uvs), 3), 1 / 3))[:, 3] > 127


@dataclass(frozen=True, eq=False)
class Clues:
    """In the character's space."""

    eyes: Floats | None = None  # (2, 3) right and left: where its blink keys move it, or its eye bones
    mouth: Floats | None = None  # (3,) where its jaw key moves it, or the end of its jaw bone
    paint: Paint | None = None
    is_guess: bool = False  # whether they are from bones, which may stand anywhere whatever their names
