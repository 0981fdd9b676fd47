"""The face projects onto the landmarks of every view (thesis 5.3).

    E = ½ Σ trust · |q(x + slip) - a|² / NOISE²

q is a camera's projection and a is what the network saw, both in metres at the face.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import sparse

from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.mesh import ramp, unit
from ...vision import topology
from .editing import Derivatives, HeadState
from .region import MARKS, region
from .sight import Sight

NOISE = 2 * MM, 8 * MM, 20 * MM  # at the lids and lips, elsewhere, and on the outline
FACING = -0.2, 0.5  # as in sight.py; the network also draws what it cannot see
OUTLIER = 2.0  # standard deviations


@cache
def noise() -> Floats:
    edges = np.isin(MARKS, np.concatenate([*topology.OPENINGS, topology.LIP_OUTLINE]))
    return np.where(edges, NOISE[0], np.where(np.isin(MARKS, topology.OUTLINE), NOISE[2], NOISE[1]))


@cache
def _gather() -> sparse.csr_matrix:
    return region().landmarks.matrix(len(region().vertices)).T.tocsr()


@cache
def _normals() -> Floats:
    """Of an ellipsoid, since the edges of lids and lips face each other but are seen well."""
    return unit((region().landmarks.sample(region().mesh.vertices) - [0, 0, 0.05]) * [1, 0.4, 1])


def misses(sight: Sight, fit: HeadState, vertices: Floats) -> tuple[Floats, Floats, Floats]:
    """How far (l, 2) the face lies from the landmarks in metres, the derivative (l, 2, 3), and their precision (l,)."""
    assert sight.landmarks is not None
    camera = sight.of(fit)
    points = region().landmarks.sample(vertices + sight.lag) + sight.slips
    places = camera.project(points)
    metres = places[:, 2:] / camera.focal
    trust = ramp((_normals() * unit(camera.centre - points)).sum(axis=1), *FACING)
    return (
        (places[:, :2] - sight.landmarks) * metres,
        camera.jacobians(points) * metres[..., None],
        trust / noise() ** 2,
    )


def derivatives(sights: Sequence[Sight], fit: HeadState, vertices: Floats, weight: float = 1.0) -> Derivatives:
    gradient = np.zeros((len(MARKS), 3))
    hessian = np.zeros((len(MARKS), 3, 3))
    for sight in (each for each in sights if each.landmarks is not None):
        errors, slopes, precisions = misses(sight, fit, vertices)
        precisions = weight * precisions / np.sqrt(1 + (errors**2).sum(axis=1) / (OUTLIER * noise()) ** 2)
        gradient += np.einsum("l,la,lad->ld", precisions, errors, slopes)
        hessian += precisions[:, None, None] * slopes.swapaxes(1, 2) @ slopes
    return Derivatives(_gather() @ gradient, (_gather() @ hessian.reshape(-1, 9)).reshape(-1, 3, 3))
