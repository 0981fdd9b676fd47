"""A coarser mesh, for pictures."""

import numpy as np

from ..common.arrays import Bools
from .mesh import Mesh


def clustered(mesh: Mesh, most: int) -> tuple[Mesh, Bools]:
    """Vertices in one cell of a grid become one, until about `most` triangles are left. Gives also which those are."""
    if len(mesh.triangles) <= most:
        return mesh, np.ones(len(mesh.triangles), bool)
    cells = ((mesh.vertices - mesh.vertices.min(axis=0)) / np.sqrt(3 * mesh.areas().sum() / most + 1e-60)).astype(
        np.int64
    )
    labels = np.unique(cells @ [1, 2**20, 2**40], return_inverse=True)[1]
    corners = labels[mesh.triangles]
    counts = np.bincount(labels)
    kept = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
    return Mesh(np.stack([np.bincount(labels, each) / counts for each in mesh.vertices.T], axis=1), corners[kept]), kept
