"""Adapting the basis to the performer: nobody smiles quite as the template does.

What a first fit leaves of the landmarks is regressed on its own ARKit weights. That gives each expression a correction,
as far as the clip shows it, and the others stay as they are.
"""

from dataclasses import replace

import numpy as np

from ...common.arrays import Floats
from ...geometry.rigid import similarity_fields
from ...model.model import Model
from ..landmark_model import LandmarkModel, amounts_of

FRAMES = 200
RIDGE = 0.2  # mean squared weight at which an expression gets half of its correction
LOOSENESS = 0.02  # of the prior, in the fit whose remainder is the correction
LEAST_FRAMES = 60  # a shorter clip corrects in proportion


def adapted(model: Model, face: LandmarkModel, seen: Floats) -> LandmarkModel:
    """For a clip's frontal landmarks (f, l, 3)."""
    errors = seen[:: max(len(seen) // FRAMES, 1)] - face.rest
    precision = np.linalg.inv(model.prior.pose_moments())
    weights = (amounts_of(errors, face, [(face.shapes, precision)])[0] @ model.to_arkit).clip(0, 1)
    # A fit under the full prior falls short along the shapes themselves. Correcting that would shrink the weights.
    coordinates, drift = amounts_of(errors, face, [(face.shapes, LOOSENESS * precision)])
    left = errors - np.tensordot(np.c_[coordinates, drift], np.r_[face.shapes, similarity_fields(face.rest)], 1)
    ridge = RIDGE * max(len(errors), LEAST_FRAMES) * np.eye(weights.shape[1])
    corrections = np.tensordot(np.linalg.solve(weights.T @ weights + ridge, weights.T), face.unexplained(left), 1)
    return replace(face, shapes=face.shapes + np.tensordot(model.to_arkit, corrections, 1))
