"""Fitting the template to a character's skin (thesis 5.2.1, 5.3.2 and 5.5.2)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.interpolate import RBFInterpolator
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.units import MM
from ..geometry.closest import ClosestPoints
from ..geometry.laplacian import stiffness
from ..geometry.mesh import Mesh, SurfacePoints, unit
from ..geometry.poisson import factor
from ..geometry.views import FrontView
from .openings import Openings, find_openings, side_features
from .template import template

STIFFNESS = (30 * MM, 15 * MM, 7 * MM)  # the size of the smallest feature that each round can follow
CLOSEST_STEPS = 3  # in each round
REACH = 15 * MM  # a closest point further away than this counts little
CLEAR_OF_EDGES = (9 * MM, 9 * MM, 3.5 * MM)  # nearer landmarks give way to the edges of the eyes and the mouth
LANDMARK_AREA = (3 * MM) ** 2  # a landmark pulls like this much surface
EDGE_AREA = (25 * MM) ** 2
WARP_SMOOTHING = 0.02  # of the thin-plate warp, in metres
RIMS = (5 * MM, 5 * MM, 11 * MM)  # of the eyes and the mouth, along the surface, that do match
SPACING = 2 * MM


@dataclass(frozen=True, eq=False)
class TemplateFit:
    """The template, in the shape of the character."""

    mesh: Mesh
    error: float  # root mean square distance from its face to the character's


@cache
def template_openings() -> Openings:
    openings = find_openings(template().skin, template().marks)
    assert openings is not None
    return openings


@cache
def template_outside() -> Bools:
    """(n,) the template's skin without its sockets and the mouth's cavity, which match nothing on a character."""
    return ~lining(template_openings())


def lining(openings: Openings) -> Bools:
    """(n,) the sockets and the mouth's cavity, but for their rims."""
    return np.any([each.inside & (each.distance > rim) for each, rim in zip(openings, RIMS, strict=True)], axis=0)


def _edges(openings: Openings) -> SurfacePoints:
    rows = [row for each in openings for row in (each.corners, each.upper, each.lower)]
    return SurfacePoints(np.concatenate([row.corners for row in rows]), np.concatenate([row.weights for row in rows]))


def _middles(openings: Openings, vertices: Floats) -> Floats:
    """The corners and middle lines. A warp of space cannot part two edges that touch, so it gets these."""
    lines = [(each.upper.sample(vertices) + each.lower.sample(vertices))[1::2] / 2 for each in openings]
    return np.concatenate([*lines, *(each.corners.sample(vertices) for each in openings)])


def _warp(sources: Floats, targets: Floats, smoothing: float | Floats) -> RBFInterpolator:
    return RBFInterpolator(sources, targets - sources, kernel="linear", degree=1, smoothing=smoothing)


def _lift(skin: Mesh, landmarks: Floats) -> tuple[SurfacePoints, Floats]:
    """The template's landmarks that can be trusted, and their places on the skin."""
    source = template()
    usable = source.frontal.copy()
    for opening, clearance in zip(template_openings(), CLEAR_OF_EDGES, strict=True):
        edge = np.concatenate(
            [row.sample(source.skin.vertices) for row in (opening.corners, opening.upper, opening.lower)]
        )
        usable &= cKDTree(edge[:, :2]).query(source.marks[:, :2])[0] > clearance
    extent = np.ptp(landmarks[:, :2], axis=0) + 4 * MM
    centre = (landmarks.min(axis=0) + landmarks.max(axis=0)) / 2
    points, found = FrontView.of(skin, centre, (extent[0], extent[1]), extent.max() / 400).under(landmarks)
    chosen = np.flatnonzero(usable & found)
    places = points.sample(skin.vertices)[chosen]
    for _ in range(2):  # a ray that went through a hole or past the jaw is far from a stiff warp
        marks = source.marks[chosen]
        misses = np.abs(marks + _warp(marks, places, 30 * WARP_SMOOTHING)(marks) - places)[:, 2]
        kept = misses < max(6 * np.median(misses), 8 * MM)
        chosen = chosen[kept]
        places = places[kept]
    return source.landmarks[chosen], places


def fit_template(skin: Mesh, openings: Openings, landmarks: Floats) -> TemplateFit:
    """For a skin and its landmarks in head space: an RBF warp, then Laplacian fitting with falling stiffness."""
    source = template().skin
    own = template_openings()
    marks, places = _lift(skin, landmarks)
    sources = np.concatenate([marks.sample(source.vertices), _middles(own, source.vertices)])
    targets = np.concatenate([places, _middles(openings, skin.vertices)])
    smoothing = np.where(np.arange(len(sources)) < len(places), WARP_SMOOTHING, WARP_SMOOTHING / 20)
    start = source.vertices + _warp(sources, targets, smoothing)(source.vertices)

    count = len(start)
    areas = source.vertex_areas()
    laplacian = stiffness(source)
    bending = laplacian @ sparse.diags(1 / areas.clip((0.5 * MM) ** 2)) @ laplacian
    pins = sparse.vstack([marks.matrix(count), _edges(own).matrix(count)]).tocsr()
    pinned = np.concatenate([places, _edges(openings).sample(skin.vertices)])
    pull = pins.T @ sparse.diags(np.where(np.arange(len(pinned)) < len(places), LANDMARK_AREA, EDGE_AREA))
    outside = Mesh(skin.vertices, skin.triangles[~lining(openings)[skin.triangles].all(axis=1)])
    closest = ClosestPoints(outside, SPACING, side_features(openings, skin.vertices))
    features = side_features(own, source.vertices)
    normals = unit(outside.area_vectors())

    def offsets_and_trust(vertices: Floats) -> tuple[Floats, Floats]:
        points, triangles = closest.find(vertices, features)
        offsets = points.sample(skin.vertices) - vertices
        # Either way round, since the character's normals may be flipped.
        own_normals = source.moved(vertices).vertex_normals()
        alike = (own_normals * normals[triangles]).sum(axis=1) ** 2
        # Only along the normal: a pull along the surface would bunch the template up at the character's borders.
        along = (offsets * own_normals).sum(axis=1, keepdims=True) * own_normals
        return along, template_outside() * alike / (1 + (offsets**2).sum(axis=1) / REACH**2) ** 2

    vertices = start
    for length in STIFFNESS:
        offsets, trust = offsets_and_trust(vertices)
        weights = areas * (trust + 1e-4)
        factors = factor(length**4 * bending + pull @ pins + sparse.diags(weights))
        for step in range(CLOSEST_STEPS):
            if step:
                offsets = offsets_and_trust(vertices)[0]
            vertices = start + factors.solve(
                pull @ (pinned - pins @ start) + weights[:, None] * (vertices + offsets - start)
            )
    face = template().landmarks[np.flatnonzero(template().frontal)]
    return TemplateFit(
        source.moved(vertices), float(np.sqrt((face.sample(offsets_and_trust(vertices)[0]) ** 2).sum(axis=1).mean()))
    )
