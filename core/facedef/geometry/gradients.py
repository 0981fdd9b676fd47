"""Deformation gradients (thesis 2.6.3).

A *deformation* is S - I for each triangle, with S its deformation gradient. So zero is the rest
face, and deformations add and scale like vectors.
"""

import numpy as np
from scipy import sparse

from ..common.arrays import Floats
from .mesh import Mesh, unit

# A triangle whose area is below this share of its longest edge squared has no usable gradient.
SLIVER = 1e-7


def hat_gradients(mesh: Mesh) -> Floats:
    """(m, corner, 3) gradient of each corner's barycentric coordinate; zero on slivers."""
    corners = mesh.vertices[mesh.triangles]
    opposite = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    normal = mesh.area_vectors()
    area = np.linalg.norm(normal, axis=1)
    sound = area > SLIVER * (opposite**2).sum(axis=2).max(axis=1)
    scale = np.divide(0.5, area**2, out=np.zeros_like(area), where=sound)
    return np.cross(normal[:, None], opposite) * scale[:, None, None]


def gradient_operator(mesh: Mesh) -> sparse.csr_matrix:
    """The paper's G, (3m, n): from values at vertices to their gradient in each triangle."""
    count = len(mesh.triangles)
    rows = np.broadcast_to(np.arange(3 * count).reshape(count, 1, 3), (count, 3, 3))
    columns = np.broadcast_to(mesh.triangles[:, :, None], (count, 3, 3))
    entries = (hat_gradients(mesh).ravel(), (rows.ravel(), columns.ravel()))
    return sparse.csr_matrix(entries, (3 * count, len(mesh.vertices)))


def deformations(rest: Mesh, displacements: Floats) -> Floats:
    """(k, m, 3, 3) deformations S - I for k displacements (k, n, 3) of the rest mesh.

    S takes each triangle's edges to its deformed edges and its unit normal to the deformed one.
    """
    normal = unit(rest.area_vectors())
    duals = np.concatenate([hat_gradients(rest)[:, 1:], normal[:, None]], axis=1)
    edges = rest.vertices[rest.triangles[:, 1:]] - rest.vertices[rest.triangles[:, :1]]
    result = np.zeros((len(displacements), len(rest.triangles), 3, 3), displacements.dtype)
    for deformation, moves in zip(result, displacements, strict=True):
        moved = np.flatnonzero(moves.any(axis=1)[rest.triangles].any(axis=1))
        stretch = moves[rest.triangles[moved, 1:]] - moves[rest.triangles[moved, :1]]
        turn = unit(np.cross(*(edges[moved] + stretch).swapaxes(0, 1))) - normal[moved]
        deformation[moved] = np.concatenate([stretch, turn[:, None]], axis=1).swapaxes(1, 2) @ duals[moved]
    return result
