"""Making a performer from the evidence of a relaxed person, and estimating their rest from it."""

import warnings

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.errors import FaceDefWarning
from ...common.evidence import Evidence
from ...geometry.camera import Camera
from ...model.model import Model
from ...takes.performer import Performer
from ..tables import table
from .action_units import unit_vector
from .features import features_of, strangers
from .frontal import evenly, from_the_front, with_face
from .inference import infer
from .rest_estimate import RestEstimate, estimate_rest

MOST_FRAMES = 32  # that a performer keeps
STRONG = 0.5  # of an action unit, which is worth a warning
SURE_ODDS = 60.0  # nats in favour of rest, since the user says that the face is relaxed


def relaxed_part(evidence: Evidence, model: Model, camera: Camera) -> Evidence:
    """Of a clip in which someone is said to be relaxed: its pause if it has one, or else frames from all of it."""
    frontal = from_the_front(evidence, model, camera)
    estimate = estimate_rest(model, frontal)
    spread = evenly(len(frontal.times), MOST_FRAMES)
    has_pause = estimate.resting > 0.5 and _strong(frontal["cues"][spread], estimate.cues).any()
    return with_face(evidence).rows(np.sort(estimate.frames) if has_pause else spread)


def _strong(cues: Floats, person: Floats) -> Bools:
    """(f, units) the muscles of emotion that pull strongly. Lids and jaw move in a relaxed face too."""
    return (infer(cues, person) > STRONG) & (unit_vector("jaw pucker snarl left_lid right_lid") == 0)


def performer_of(name: str, relaxed: Evidence, model: Model, camera: Camera) -> Performer:
    """From frames that all count as rest. Warns if they show a strong expression."""
    cues = np.median(from_the_front(relaxed, model, camera)["cues"], axis=0, keepdims=True)
    units = infer(cues, features_of(cues, strangers()).cues)[0]
    strong = [row for row, unit in zip(table("action_units"), units, strict=True) if row["warning"] and unit > STRONG]
    if phrases := dict.fromkeys(row["warning"] for row in strong):
        warnings.warn(
            f"{name} shows a strong expression: the face {' and '.join(phrases)}. That will count as rest, so "
            "use a picture of the relaxed face instead.",
            FaceDefWarning,
            stacklevel=3,
        )
    return Performer(name, camera, relaxed.lasting().from_zero())


def performers_rest(performer: Performer, model: Model) -> RestEstimate:
    return estimate_rest(model, from_the_front(performer.evidence, model, performer.camera), rest_odds=SURE_ODDS)
