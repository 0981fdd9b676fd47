"""The ways in which the template may change to become the marked face.

Beyond the model's identities there is Chun's warp by Gaussian radial basis functions. Its amounts have a prior, under
which near points move together and the two sides alike. So one picture can fit it, and two lips cannot part by it.
"""

import numpy as np
from scipy.spatial.distance import cdist

from ...common.arrays import Floats
from ...model.model import Model
from ...vision.topology import COUNT
from .face import markers_of

PEOPLE = 1.5  # real faces vary this much more than the model's identities
WIDTHS = {0.05: 0.003, 0.018: 0.0015}  # metres: of each Gaussian, and the spread of a human face from the model's
DEPTH = 1.5  # times that spread, in depth
LOPSIDED = 0.35  # likewise, between left and right
CENTRES = 120
MODES = 36, 14  # kept for each axis: those that are alike on both sides, and those that are opposite
MIRROR = np.array([-1, 1, 1])


def identity_fields(model: Model) -> Floats:
    return PEOPLE * model.identities.astype(np.float32)


def warp_fields(model: Model) -> Floats:
    """(c, n, 3) displacements of the template, each one standard deviation long."""
    vertices = model.template.vertices
    candidates = model.landmarks[np.arange(COUNT)].sample(vertices)
    centres = markers_of(model).sample(vertices)
    while len(centres) < CENTRES:  # each as far from the others as can be
        centres = np.r_[centres, candidates[None, cdist(candidates, centres).min(axis=1).argmax()]]
    fields = []
    for sign, count in zip((1, -1), MODES, strict=True):
        for axis in range(3):
            own = sign * MIRROR[axis]
            among, across = (
                _kernel(each, centres) + own * _kernel(each, centres * MIRROR) for each in (centres, vertices)
            )
            variances, modes = (each[..., ::-1][..., :count] for each in np.linalg.eigh((among + among.T) / 4))
            field = np.zeros((count, len(vertices), 3), np.float32)
            field[..., axis] = (across / 2 @ modes / np.sqrt(variances)).T
            fields.append(field * (DEPTH if axis == 2 else 1) * (1 if sign > 0 else LOPSIDED))
    return np.concatenate(fields)


def _kernel(points: Floats, centres: Floats) -> Floats:
    distances = cdist(points, centres, "sqeuclidean")
    return np.sum([spread**2 * np.exp(-distances / (2 * width**2)) for width, spread in WIDTHS.items()], axis=0)
