"""Closing the seams of a mesh, so that vertices that were split for UVs or normals move as one."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Ints
from .mesh import Mesh


def border_edges(mesh: Mesh) -> Ints:
    """(e, 2) the edges that have one triangle."""
    count = len(mesh.vertices)
    ends = np.sort([mesh.triangles.ravel(), np.roll(mesh.triangles, 1, axis=1).ravel()], axis=0).astype(np.int64)
    edges, uses = np.unique(ends[0] * count + ends[1], return_counts=True)
    return np.c_[np.divmod(edges[uses == 1], count)]


def on_border(mesh: Mesh) -> Bools:
    """(n,) the vertices of those edges."""
    border = np.zeros(len(mesh.vertices), bool)
    border[border_edges(mesh)] = True
    return border


def weld(mesh: Mesh, tolerance: float, apart: Bools | None = None) -> tuple[Mesh, Ints]:
    """The mesh with coincident border vertices joined, and each old vertex's new index.

    Vertices inside a surface are never joined, so lips that touch stay two lips. Nor are those marked `apart`.
    """
    count = len(mesh.vertices)
    joinable = np.flatnonzero(on_border(mesh) if apart is None else on_border(mesh) & ~apart)
    pairs = joinable[cKDTree(mesh.vertices[joinable]).query_pairs(tolerance, output_type="ndarray")]
    graph = sparse.coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (count, count))
    index = csgraph.connected_components(graph, directed=False)[1]
    triangles = index[mesh.triangles]
    whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Mesh(mesh.vertices[np.unique(index, return_index=True)[1]], triangles[whole]), index
