"""Splitting a face's motion into the mixer's regions, so that each slider has shapes of its own."""

import numpy as np
from scipy.spatial.distance import cdist

from ..binding.fitted_face import FittedFace
from ..binding.template import template
from ..common.arrays import Floats
from ..common.regions import BROWS, CHEEKS, EYES, GAZE, HEAD, JAW, MOUTH, REGION_OF, REGIONS
from ..common.units import MM
from ..geometry.mesh import ramp
from ..vision.topology import LOWER_LIDS, LOWER_LIP, UPPER_LIDS, UPPER_LIP
from .rigid_parts import chin_moves, teeth_of

BLEND = 9 * MM  # over about which one region gives way to the next
BEYOND_FACE = 55 * MM, 85 * MM  # from the nearest landmark; neck and shoulders go with the head
SKIN_REGIONS = [BROWS, EYES, CHEEKS, MOUTH]
# Lids and lips obey one slider alone, or they would no longer meet. Their edges, and how far from those that fades.
RIMS = {
    EYES: (np.r_[UPPER_LIDS, LOWER_LIDS].ravel(), (14 * MM, 7 * MM)),
    MOUTH: (np.r_[UPPER_LIP, LOWER_LIP], (20 * MM, 10 * MM)),
}
LEAST_SHARE = 0.03
AT_ONCE = 20_000  # vertices
OTHERS_RIDGE = 0.002  # in squared ARKit weights


def _landmark_regions() -> Floats:
    """(468, 4) one for the skin region whose expressions move each landmark most, for their size."""
    source = template()
    sizes = np.linalg.norm(source.landmarks.sample(source.shapes), axis=2)
    own = np.where(REGION_OF == JAW, MOUTH, REGION_OF)
    reach = np.array([sizes[own == region].max(axis=0) for region in SKIN_REGIONS])
    return np.eye(len(SKIN_REGIONS))[(reach / reach.max(axis=1, keepdims=True)).argmax(axis=0)]


def region_masks(face: FittedFace, vertices: Floats) -> Floats:
    """(7, n) shares that sum to one, for all the mesh's vertices. The jaw has none: it moves the mouth's skin."""
    marks = template().landmarks.sample(face.fit.mesh.vertices)
    labels = _landmark_regions()
    masks = np.zeros((len(REGIONS), len(vertices)), np.float32)
    for start in range(0, len(vertices), AT_ONCE):
        chosen = slice(start, start + AT_ONCE)
        squares = cdist(vertices[chosen], marks, "sqeuclidean")
        nearest = squares.min(axis=1)
        votes = (np.exp((nearest[:, None] - squares) / (2 * BLEND**2)) @ labels).T
        votes = (votes / votes.sum(axis=0) - LEAST_SHARE).clip(0)
        for region, (edge, reach) in RIMS.items():
            share = ramp(np.sqrt(squares[:, edge].min(axis=1)), *reach)
            votes = votes * (1 - share) + np.equal(SKIN_REGIONS, region)[:, None] * share
        masks[HEAD, chosen] = ramp(np.sqrt(nearest), *BEYOND_FACE)
        masks[SKIN_REGIONS, chosen] = votes / votes.sum(axis=0) * (1 - masks[HEAD, chosen])
    index = face.anatomy.index
    roles = face.roles
    eyeballs = np.isin(index, np.r_[roles.eyeballs[0].vertices, roles.eyeballs[1].vertices])
    in_mouth = np.isin(index, np.flatnonzero(roles.jaw))
    for region, members in ((GAZE, eyeballs), (MOUTH, in_mouth)):
        masks[:, members] = np.eye(len(REGIONS))[region, :, None]
    return masks


def jaw_share(face: FittedFace, curves: Floats, shapes: Floats, expressions: Floats) -> Floats:
    """(r, r) that takes curves (f, r) to those of the part of the motion that the jaw causes.

    That part is the regression on the jaw's travel, with the other expressions' weights (f, 52) as covariates.
    """
    on_head = shapes[:, face.anatomy.originals()]
    teeth = teeth_of(face)
    if teeth is not None and on_head[:, teeth].any():
        travel = on_head[:, teeth].mean(axis=1)
    else:
        travel = chin_moves(face, on_head[:, face.anatomy.skin_vertices])
    causes = np.c_[curves @ travel, expressions[:, REGION_OF != JAW]]
    ridge = np.r_[np.full(3, (0.1 * MM) ** 2), np.full(causes.shape[1] - 3, OTHERS_RIDGE)]
    effects = np.linalg.solve(causes.T @ causes + len(curves) * np.diag(ridge), causes.T @ curves)
    return (travel @ effects[:3]).astype(np.float32)
