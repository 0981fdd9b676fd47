"""A head that is not the template, and how far its eyes and mouth are open."""

import numpy as np

from facedef.model.builtin import builtin_model
from facedef.model.head import SURFACES
from facedef.tracking.distances import LIDS, LIPS
from tools.builtin.performances import weights_of

from . import acting

HEAD = acting.head()
COUNT = len(HEAD.vertices)
SKIN, EYES, TEETH, TONGUE, BROWS = (HEAD.surfaces == SURFACES.index(name) for name in SURFACES)


def person(pose=None):
    """A broader face than the template's, with taller eyes."""
    vertices = HEAD.posed(weights_of(pose or {})) * [1.1, 0.97, 1]
    return HEAD.mesh().moved(vertices + np.outer(0.0012 * np.tanh((vertices[:, 1] - 0.03) / 0.008), [0, 1, 0]))


def openings(vertices):
    points = builtin_model().landmarks.sample(vertices)[None]
    return np.r_[LIDS.of(points)[0], LIPS.of(points)[0]] * 1000
