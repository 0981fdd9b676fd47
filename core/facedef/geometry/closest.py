"""Closest points on a surface."""

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from .gradients import hat_gradients
from .mesh import Mesh, SurfacePoints, counted_up

MOST_SAMPLES = 400  # on one triangle
_PLASTIC = 1.324717957  # its powers spread points evenly over a square


class ClosestPoints:
    """Answers to within about `spacing`.

    Features (n, f) are further coordinates, in the mesh's unit. They keep apart what touches in
    space but is far apart along the surface, as two lips are.
    """

    def __init__(self, mesh: Mesh, spacing: float, features: Floats | None = None) -> None:
        self._mesh = mesh
        corners = mesh.vertices[mesh.triangles]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        counts = np.ceil(np.maximum(mesh.areas() / spacing**2, longest / spacing / 2)).clip(1, MOST_SAMPLES).astype(int)
        self._owners = np.repeat(np.arange(len(counts)), counts)
        square = (1 / 3 + counted_up(counts)[:, None] / [_PLASTIC, _PLASTIC**2]) % 1
        folded = np.where(square.sum(axis=1, keepdims=True) > 1, 1 - square, square)
        self._samples = SurfacePoints(mesh.triangles[self._owners], np.c_[folded, 1 - folded.sum(axis=1)])
        values = mesh.vertices if features is None else np.c_[mesh.vertices, features]
        self._tree = cKDTree(self._samples.sample(values), balanced_tree=False, compact_nodes=False)

    def find(self, points: Floats, features: Floats | None = None) -> tuple[SurfacePoints, Ints]:
        """For points (p, 3) with their features (p, f): the surface points, and their triangles."""
        nearest = self._tree.query(points if features is None else np.c_[points, features], eps=0.1)[1]
        start = self._samples[nearest]
        triangles = self._owners[nearest]
        offsets = points - start.sample(self._mesh.vertices)
        change = np.einsum("pcd,pd->pc", hat_gradients(Mesh(self._mesh.vertices, start.corners)), offsets)
        # From the sample towards the foot of the perpendicular, as far as the triangle goes.
        room = np.where(change < 0, start.weights / np.maximum(-change, 1e-30), np.inf).min(axis=1).clip(0, 1)
        return SurfacePoints(start.corners, start.weights + room[:, None] * change), triangles
