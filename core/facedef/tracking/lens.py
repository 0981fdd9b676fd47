"""Estimating the lens from the perspective in a face.

A near camera swells the nose, and the nearer cheek of a turned head. So the landmarks fit one person best at the true
distance, and with the face's size in the picture that gives the focal length. The energy is nearly a parabola in the
reciprocal of the distance, which is called nearness here.
"""

import numpy as np

from ..common.arrays import Floats
from ..common.evidence import Evidence
from ..geometry.camera import FILM_WIDTH, Camera
from ..model.model import Model
from .landmark_model import LandmarkModel, misfits_of
from .person.frontal import evenly, views_of
from .person.rest_estimate import PERSON_FACTOR, person_groups

USUAL_LENS = 38.0  # millimetres, between a phone's lens and a portrait lens
USUAL_SPREAD = 0.6  # of its logarithm
TAGGED_SPREAD = 0.08  # of a lens that the file names; stabilising and zooming crop the picture without saying so
LENSES = np.geomspace(12, 400, 700)
FRAMES = 24
TRIED = np.array([0.8, 1.8, 2.8])  # nearness, in 1/m
# The network draws every face a little as if from this nearness, and follows only this share of a departure from it.
HABIT = 1.6  # 1/m
RESPONSE = 0.37
NOISE = 1.5  # of the nearness, where the parabola's leading coefficient is one
DEPTH_NOISE = np.array([1, 1, 30])  # the network's depth knows nothing of the lens


def estimate_camera(evidence: Evidence, model: Model, size: tuple[int, int], tagged: float | None) -> Camera:
    """`tagged` is the focal length that the file's metadata names, in pixels."""
    pixels_per_mm = max(size) / FILM_WIDTH
    found = np.flatnonzero(evidence["found"])
    landmarks = evidence["landmarks"][found[evenly(len(found), FRAMES)]]
    generic = LandmarkModel.generic(model)
    usual = views_of(model, landmarks, Camera(*size, USUAL_LENS * pixels_per_mm))
    lens_by_distance = USUAL_LENS / float(np.median(usual.distances))
    cameras = (Camera(*size, lens_by_distance / nearness * pixels_per_mm) for nearness in TRIED)
    energies = _energies(model, generic, np.array([generic.frontal(views_of(model, landmarks, c)) for c in cameras]))
    sharpness, slope, _ = np.polyfit(TRIED, energies, 2)
    drawn = HABIT + RESPONSE * (lens_by_distance / LENSES - HABIT)
    misfit = (sharpness * drawn**2 + slope * drawn) / (NOISE * RESPONSE) ** 2 if sharpness > 0 else 0
    prior = (
        np.log(LENSES / (tagged / pixels_per_mm if tagged else USUAL_LENS))
        / (TAGGED_SPREAD if tagged else USUAL_SPREAD)
    ) ** 2
    return Camera(*size, float(LENSES[np.argmin(misfit + prior)]) * pixels_per_mm)


def _energies(model: Model, generic: LandmarkModel, seen: Floats) -> Floats:
    """(cameras,) how badly the landmarks (cameras, f, l, 3) fit as one person with changing expressions."""
    expressions = (generic.shapes, np.linalg.inv(model.prior.pose_moments()))
    noise = generic.noise * DEPTH_NOISE
    averages = seen.mean(axis=1)
    motion = misfits_of((seen - averages[:, None]).reshape(-1, *noise.shape), generic, [expressions], noise)
    shape = misfits_of(averages - generic.rest, generic, [expressions, *person_groups(model, PERSON_FACTOR)], noise)
    return motion.reshape(len(seen), -1).mean(axis=1) + shape
