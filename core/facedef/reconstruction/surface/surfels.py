"""A surfel at each vertex, searched for along its normal by photo-consistency (thesis 5.4.1).

A surfel is the skin of the chart around its vertex. One that no two views agree on is dropped.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.laplacian import smooth
from ...geometry.mesh import ramp, unit
from .editing import Derivatives, HeadState
from .matching import Matcher
from .region import chart, region
from .sight import Sight

PIXEL = 0.6 * MM  # of the chart
RADIUS = 3 * MM  # of a surfel
COARSER = 2
STEP = 0.75 * MM
CONTRAST = 0.004  # of pores; edges and highlights count for no more
AGREEMENT = 0.15, 0.45  # normalised correlations, between which a surfel begins to be believed
NOISE = 0.7 * MM
AREA = (3 * MM) ** 2  # of skin that counts as one measurement


def search(sights: Sequence[Sight], fit: HeadState, vertices: Floats, reach: float) -> tuple[Floats, Floats, Floats]:
    """The surfels' places (n, 3) and normals, and the trust (n,) in them."""
    mesh = region().mesh.moved(vertices)
    own = chart(PIXEL)
    normals = unit(smooth(mesh, mesh.vertex_normals(), RADIUS))
    matcher = Matcher(sights, np.array([each.clearness(fit, vertices) for each in sights]), own)
    weights = np.array(matcher.weights)
    offsets = np.arange(-reach, reach + STEP / 2, STEP)
    scores = []
    x, y = (region().flat / PIXEL / COARSER).astype(int).T

    def around(picture: Floats) -> Floats:
        small = cv2.resize(picture, None, fx=1 / COARSER, fy=1 / COARSER, interpolation=cv2.INTER_AREA)
        return cv2.GaussianBlur(small, (0, 0), RADIUS / PIXEL / COARSER)[y, x]

    for offset in offsets:
        patterns = np.tanh(np.array(matcher.patterns(fit, vertices + offset * normals)[0]) / np.float32(CONTRAST))
        weighted = weights * patterns
        products = weighted.sum(axis=0) ** 2 - (weighted**2).sum(axis=0)
        squares = (weighted * patterns * (weights.sum(axis=0) - weights)).sum(axis=0)
        scores.append(around(products) / (around(squares) + 1e-7))
    best = np.argmax(scores - 0.1 * (offsets[:, None] / reach) ** 2, axis=0).clip(1, len(offsets) - 2)
    before, peak, after = np.take_along_axis(np.array(scores), best + np.arange(-1, 2)[:, None], 0)
    between = ((after - before) / (4 * peak - 2 * before - 2 * after).clip(1e-3)).clip(-1, 1)
    trust = ramp(peak, *AGREEMENT) * around(weights.sum(axis=0) - weights.max(axis=0)).clip(0, 1)
    return vertices + (offsets[best] + STEP * between)[:, None] * normals, normals, trust


def derivatives(vertices: Floats, places: Floats, normals: Floats, trust: Floats) -> Derivatives:
    """Each vertex lies on its surfel's plane, unless that is an outlier."""
    errors = ((vertices - places) * normals).sum(axis=1)
    weights = trust * region().mesh.vertex_areas() / AREA / (NOISE**2 + errors**2)
    return Derivatives(
        (weights * errors)[:, None] * normals, weights[:, None, None] * normals[:, None] * normals[..., None]
    )
