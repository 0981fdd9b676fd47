"""Making a performer from the evidence of a relaxed person, and estimating their rest from it."""

import warnings

import numpy as np

from ...common.errors import FaceDefWarning
from ...common.evidence import Evidence
from ...geometry.camera import Camera
from ...model.model import Model
from ...takes.performer import Performer
from ..tables import table
from .frontal import evenly, from_the_front, with_face
from .inference import anyone, infer
from .rest_estimate import RestEstimate, estimate_rest

MOST_FRAMES = 32  # that a performer keeps


def relaxed_part(evidence: Evidence, model: Model, camera: Camera) -> Evidence:
    """Of a clip in which someone is said to be relaxed: its pause if it has one, or else frames from all of it."""
    estimate = estimate_rest(model, from_the_front(evidence, model, camera))
    seen = with_face(evidence)
    return seen.rows(np.sort(estimate.frames) if estimate.pause > 0.5 else evenly(len(seen.times), MOST_FRAMES))


def performer_of(name: str, relaxed: Evidence, model: Model, camera: Camera) -> Performer:
    """From frames that all count as rest. Warns if they show a strong expression."""
    cues = np.median(from_the_front(relaxed, model, camera)["cues"], axis=0)
    units = infer(cues[None], anyone()).units[0]
    rows = zip(table("action_units"), units, strict=True)
    strong = [row for row, unit in rows if row["strong_from"] and unit > float(row["strong_from"])]
    if phrases := dict.fromkeys(row["warning"] for row in strong):
        warnings.warn(
            f"{name} shows a strong expression: the face {' and '.join(phrases)}. That will count as rest, so "
            "use a picture of the relaxed face instead.",
            FaceDefWarning,
            stacklevel=3,
        )
    return Performer(name, camera, relaxed.lasting().from_zero())


def performers_rest(performer: Performer, model: Model) -> RestEstimate:
    return estimate_rest(model, from_the_front(performer.evidence, model, performer.camera), is_relaxed=True)
