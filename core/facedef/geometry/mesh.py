"""Triangle meshes, and points on their surfaces."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..common.arrays import Bools, Floats, Ints


def unit(vectors: Floats) -> Floats:
    """Vectors (..., d) at length one. Zero vectors stay zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats  # (n, 3)
    triangles: Ints  # (m, 3), anticlockwise seen from outside

    def moved(self, vertices: Floats) -> "Mesh":
        return Mesh(vertices, self.triangles)

    def area_vectors(self) -> Floats:
        """(m, 3) normals whose lengths are the triangles' areas."""
        a, b, c = self.vertices[self.triangles.T]
        return np.cross(b - a, c - a) / 2

    def areas(self) -> Floats:
        return np.linalg.norm(self.area_vectors(), axis=1)

    def incidence(self) -> sparse.csr_matrix:
        """(n, m), one where a vertex is a corner of a triangle."""
        columns = np.repeat(np.arange(len(self.triangles)), 3)
        shape = (len(self.vertices), len(self.triangles))
        return sparse.csr_matrix((np.ones(len(columns)), (self.triangles.ravel(), columns)), shape)

    def vertex_areas(self) -> Floats:
        return self.incidence() @ self.areas() / 3

    def vertex_normals(self) -> Floats:
        return unit(self.incidence() @ self.area_vectors())

    def edge_lengths(self) -> sparse.csr_matrix:
        """(n, n) symmetric graph of the edges, for walking along the surface."""
        count = len(self.vertices)
        ends = (self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel())
        graph = sparse.coo_matrix((np.ones(self.triangles.size), ends), (count, count))
        edges = (graph + graph.T).tocoo()
        lengths = np.linalg.norm(self.vertices[edges.row] - self.vertices[edges.col], axis=1)
        return sparse.csr_matrix((lengths + 1e-30, (edges.row, edges.col)), (count, count))

    def parts(self) -> Ints:
        """(n,) the number of each vertex's loose part."""
        return csgraph.connected_components(self.edge_lengths(), directed=False)[1]


@dataclass(frozen=True, eq=False)
class SurfacePoints:
    """Points that stay on a mesh as it deforms."""

    corners: Ints  # (p, 3) vertices of the triangle under each point
    weights: Floats  # (p, 3) barycentric

    def sample(self, values: Floats) -> Floats:
        """Per-vertex values (..., n, d) at the points: (..., p, d)."""
        return (values[..., self.corners, :] * self.weights[..., None]).sum(axis=-2)

    def __getitem__(self, chosen: Ints | slice) -> "SurfacePoints":
        return SurfacePoints(self.corners[chosen], self.weights[chosen])

    def matrix(self, count: int) -> sparse.csr_matrix:
        """(p, n) the sampling as a matrix, for a mesh of `count` vertices."""
        rows = np.repeat(np.arange(len(self.corners)), 3)
        return sparse.csr_matrix((self.weights.ravel(), (rows, self.corners.ravel())), (len(self.corners), count))


def same_topology(one: Mesh, other: Mesh) -> bool:
    """Whether two meshes have the same vertices in the same order, however their polygons were cut into triangles."""
    if len(one.vertices) != len(other.vertices) or len(one.triangles) != len(other.triangles):
        return False
    edges = one.edge_lengths() > 0
    others = other.edge_lengths() > 0
    return bool(edges.multiply(others).nnz > 0.55 * edges.nnz)  # two thirds of the edges are a quad mesh's own


def triangulate(corners: Ints, sizes: Ints) -> Ints:
    """(m, 3) fans over polygons, given as all their corners in a row and the size of each."""
    fans = np.maximum(sizes - 2, 0)
    first = np.repeat(np.cumsum(sizes) - sizes, fans)
    step = counted_up(fans)
    return corners[np.stack([first, first + step + 1, first + step + 2], axis=1)]


def counted_up(counts: Ints) -> Ints:
    """0, 1, ... count - 1 for each count, in a row."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def part_of(mesh: Mesh, kept: Bools) -> tuple[Mesh, Ints]:
    """The triangles whose corners are all kept (n,), and where the new mesh's vertices were in the old."""
    return with_triangles(mesh, kept[mesh.triangles].all(axis=1))


def with_triangles(mesh: Mesh, chosen: Bools | Ints) -> tuple[Mesh, Ints]:
    """Some of the triangles without the vertices that they leave over, and where their vertices were."""
    used, corners = np.unique(mesh.triangles[chosen], return_inverse=True)
    return Mesh(mesh.vertices[used], corners.reshape(-1, 3)), used


def ramp(values: Floats, start: float | Floats, end: float | Floats) -> Floats:
    """Zero at `start`, one at `end`, and smooth between. Either may be the larger."""
    share = ((values - start) / (end - start)).clip(0, 1)
    return share * share * (3 - 2 * share)
