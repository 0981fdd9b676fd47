"""A finer mesh where the face needs one. The coarse vertices keep their numbers and their places."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from facedef.common.arrays import Floats, Ints

LEVELS = 2
CELLS = 2**LEVELS  # along a side of a coarse quad


def _mean_of(groups: Ints, members: Ints, shape: tuple[int, int]) -> sparse.csr_matrix:
    ones = sparse.csr_matrix((np.ones(groups.size), (groups.ravel(), members.ravel())), shape)
    return sparse.diags(1 / np.maximum(ones.sum(axis=1).A1, 1)) @ ones


def _subdivided(grids: Ints, count: int) -> tuple[Ints, sparse.csr_matrix]:
    """A step of Catmull and Clark on each coarse quad's grid of vertices (q, s, s). Gives the matrix too."""
    quads = np.stack([grids[:, :-1, :-1], grids[:, :-1, 1:], grids[:, 1:, 1:], grids[:, 1:, :-1]], axis=-1)
    ends = np.sort(np.stack([quads, np.roll(quads, -1, axis=-1)], axis=-1), axis=-1)
    edges, edge_of, uses = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True)
    edge_of = edge_of.reshape(quads.shape)
    faces = np.arange(quads.size // 4).reshape(quads.shape[:-1])
    face_of = np.repeat(faces[..., None], 4, axis=-1)
    centres = _mean_of(face_of, quads, (faces.size, count))
    middles = _mean_of(np.repeat(np.arange(len(edges)), 2), edges, (len(edges), count))
    pull = sparse.diags((uses == 2) / 2)  # a border stays straight
    on_edges = middles + pull @ (_mean_of(edge_of, face_of, (len(edges), faces.size)) @ centres - middles)
    around = _mean_of(quads, face_of, (count, faces.size)) @ centres
    around += 2 * _mean_of(edges, np.repeat(np.arange(len(edges)), 2), (count, len(edges))) @ middles
    is_inner = ~np.isin(np.arange(count), edges[uses == 1])
    same = sparse.identity(count)
    on_vertices = same + sparse.diags(is_inner / np.bincount(edges.ravel())) @ (around - 3 * same)
    finer = np.zeros((len(grids), 2 * grids.shape[1] - 1, 2 * grids.shape[1] - 1), np.int64)
    finer[:, ::2, ::2] = grids
    finer[:, :-1:2, 1::2] = count + edge_of[..., 0]
    finer[:, 1::2, 2::2] = count + edge_of[..., 1]
    finer[:, 2::2, 1::2] = count + edge_of[..., 2]
    finer[:, 1::2, :-1:2] = count + edge_of[..., 3]
    finer[:, 1::2, 1::2] = count + len(edges) + faces
    return finer, sparse.vstack([on_vertices, on_edges, centres]).tocsr()


@dataclass(frozen=True, eq=False)
class Refined:
    polygons: list[Ints]  # beside a finer quad, one has that one's vertices too
    smoothing: sparse.csr_matrix  # (fine, coarse)

    def smooth(self, values: Floats) -> Floats:
        """(fine, d) for values (coarse, d), within their range."""
        return self.smoothing @ values

    def through(self, values: Floats) -> Floats:
        """Likewise, and exactly those values at the coarse vertices."""
        return self.smoothing @ splu(self.smoothing[: len(values)].tocsc()).solve(values)


def refine(quads: Ints, levels: Ints) -> Refined:
    """Each quad is split as often as its level says, from 0 to LEVELS."""
    grids = quads[:, [0, 1, 3, 2]].reshape(-1, 2, 2)
    matrix = sparse.identity(quads.max() + 1, format="csr")
    for _ in range(LEVELS):
        grids, step = _subdivided(grids, matrix.shape[0])
        matrix = step @ matrix
    steps = CELLS >> levels
    used = np.zeros(matrix.shape[0], bool)
    for grid, size in zip(grids, steps, strict=True):
        used[grid[::size, ::size]] = True
    numbers = np.cumsum(used) - 1
    polygons = []
    for grid, size in zip(grids, steps, strict=True):
        for row, column in np.ndindex(CELLS // size, CELLS // size):
            cell = grid[row * size : (row + 1) * size + 1, column * size : (column + 1) * size + 1]
            border = np.r_[cell[0, :-1], cell[:-1, -1], cell[-1, :0:-1], cell[:0:-1, 0]]
            polygons.append(numbers[border[used[border]]])
    return Refined(polygons, matrix[used])
