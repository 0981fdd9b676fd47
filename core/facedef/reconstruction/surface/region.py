"""The part of the template that cameras measure, laid flat, and how the rest of the head follows it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...binding.template import template
from ...binding.template_fit import template_openings
from ...common import arkit
from ...common.arrays import Floats, Ints
from ...common.units import MM
from ...geometry.laplacian import stiffness
from ...geometry.mesh import Mesh, SurfacePoints, with_triangles
from ...geometry.poisson import factor
from ...geometry.raster import rasterise
from ...tracking.landmark_model import USED

MARKS = USED[USED < 468]  # the irises are not on the skin
REACH = 22 * MM  # from the nearest landmark
EARS = 0.068  # metres in front of the neck's top, behind which nothing is measured
THROAT = np.array([0, -0.09, 0.075])  # metres in head space
THROAT_REACH = 42 * MM  # around that
RIMS = 1.5 * MM, 1.5 * MM, 5 * MM  # of the sockets and the mouth's cavity, that can come into sight
UNFOLDED = {"jawOpen": 0.2, "eyeBlinkLeft": 0.3, "eyeBlinkRight": 0.3}  # a pose that gives lids and lips their room
BORDER = 6 * MM


@dataclass(frozen=True, eq=False)
class Region:
    mesh: Mesh  # on the template
    vertices: Ints  # (n,) where they are among the template's
    flat: Floats  # (n, 2) metres from the chart's top left corner
    landmarks: SurfacePoints  # the MARKS

    def own(self, points: SurfacePoints) -> SurfacePoints:
        """Points of the template, on the region's mesh."""
        places = template().skin.vertices[points.corners]
        return SurfacePoints(cKDTree(self.mesh.vertices).query(places)[1], points.weights)


@cache
def region() -> Region:
    source = template()
    skin = template().skin
    hidden = [each.inside & (each.distance > rim) for each, rim in zip(template_openings(), RIMS, strict=True)]
    near = (cKDTree(source.marks).query(skin.vertices)[0] < REACH) & (skin.vertices[:, 2] > EARS)
    near |= np.linalg.norm(skin.vertices - THROAT, axis=1) < THROAT_REACH
    chosen = (near & ~np.any(hidden, axis=0))[skin.triangles].all(axis=1)
    mesh, used = with_triangles(skin, chosen)
    parts = mesh.parts()
    mesh, kept = with_triangles(mesh, parts[mesh.triangles[:, 0]] == np.bincount(parts).argmax())
    pose = np.array([UNFOLDED.get(name, 0.0) for name in arkit.NAMES])
    flat = conformal(mesh.moved(mesh.vertices + np.tensordot(pose, source.shapes[:, used[kept]], 1))) * [1, -1]
    bare = Region(mesh, used[kept], flat - flat.min(axis=0) + BORDER, source.landmarks)
    return Region(mesh, bare.vertices, bare.flat, bare.own(source.landmarks[MARKS]))


def conformal(mesh: Mesh) -> Floats:
    """(n, 2) the least-squares conformal map of a face, upright and with its own area."""
    count = len(mesh.vertices)
    first, second = (mesh.triangles.ravel(), np.roll(mesh.triangles, -1, 1).ravel())
    edges = sparse.csr_matrix((np.full(len(first), 0.5), (first, second)), (count, count))
    energy = sparse.bmat([[stiffness(mesh), edges.T - edges], [edges - edges.T, stiffness(mesh)]])
    # Held loosely to the view from the front. Two pins would each pull a spike.
    hold = sparse.diags(np.tile(3 * mesh.vertex_areas(), 2))
    flat = factor(energy + hold).solve(hold @ mesh.vertices[:, :2].T.ravel()).reshape(2, -1).T
    return flat * np.sqrt(mesh.areas().sum() / mesh.moved(np.c_[flat, np.zeros(count)]).areas().sum())


@dataclass(frozen=True, eq=False)
class Chart:
    """The region as a picture."""

    pixel: float  # metres
    shape: tuple[int, int]
    spread: sparse.csr_matrix  # (pixels, n) from the vertices to the pixels
    gather: sparse.csr_matrix  # its transpose

    def picture(self, values: Floats) -> Floats:
        """(height, width) of values (n,); zero beside the region."""
        return (self.spread @ values.astype(np.float32)).reshape(self.shape)

    def sums(self, picture: Floats) -> Floats:
        """(n,) each vertex's share of the pixels."""
        return self.gather @ picture.ravel()


@cache
def chart(pixel: float) -> Chart:
    own = region()
    width, height = (np.ceil((own.flat.max(axis=0) + BORDER) / pixel)).astype(int)
    places = np.c_[own.flat / pixel, -own.mesh.vertices[:, 2]]
    drawn = rasterise(places, own.mesh.triangles, (width, height))
    entries = drawn.points.weights.ravel(), (np.repeat(drawn.pixels, 3), drawn.points.corners.ravel())
    spread = sparse.csr_matrix(entries, (width * height, len(places)), np.float32)
    return Chart(pixel, (height, width), spread, spread.T.tocsr())


@cache
def chart_slopes() -> sparse.csr_matrix:
    """(2n, n) a field's derivatives at each vertex, along the chart's x and then along its y."""
    own = region()
    flat = Mesh(np.c_[own.flat, np.zeros(len(own.flat))], own.mesh.triangles)
    corners = own.flat[flat.triangles]
    areas = flat.area_vectors()[:, 2]
    edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    incidence = flat.incidence()
    rows = np.repeat(np.arange(len(areas)), 3)
    average = sparse.diags(0.5 / (incidence @ areas)) @ incidence
    slopes = (
        sparse.csr_matrix((each.ravel(), (rows, flat.triangles.ravel()))) for each in (-edges[..., 1], edges[..., 0])
    )
    return sparse.vstack([average @ each for each in slopes]).tocsr()
