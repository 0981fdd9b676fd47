"""Putting what was heard into a clip's evidence, in step with its lips."""

import warnings
from pathlib import Path

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefWarning
from ...common.evidence import Evidence
from ...common.units import MM
from ...hearing.names import INDEX
from ...hearing.recogniser import Speech
from ...model.model import Model
from ...takes.take import Sound
from ...tracking.distances import LIPS, MOUTH_WIDTH
from ...tracking.speech.lip_sync import Lips, in_frames, lateness, ownership, place_in
from ...tracking.tracker import Solution
from .listening import Heard

OWNED = 0.5  # the probability from which a stretch counts as the face's own voice


def with_voice(evidence: Evidence, heard: Heard, solution: Solution, model: Model) -> tuple[Evidence, Sound | None]:
    """With `visemes`, `loudness` and `voice`, unless no stretch of the sound is this face's own voice.

    The evidence has `sight`. A recording is placed by the clip's own sound if it can be, and then by the lips.
    """
    speech = heard.apart or heard.own
    if speech is None or len(evidence.times) < 2:
        return evidence, None
    lips = lips_of(evidence, solution.coordinates, solution.shapes, model)
    expected: float | None = 0.0
    if heard.apart:
        expected = place_in(heard.apart, heard.own) if heard.own else None
    if found := fitted_voice(evidence, speech, lips, expected):
        return found[0], Sound(found[1], heard.path)
    if not heard.apart:
        return evidence, None
    message = f"No stretch of {Path(heard.path).name} fits the face's lips, so the take is from the picture alone."
    warnings.warn(message, FaceDefWarning, stacklevel=1)
    return evidence, None if expected is None else Sound(expected, heard.path)


def lips_of(evidence: Evidence, coordinates: Floats, shapes: Floats, model: Model) -> Lips:
    """For the weights (f, k) of a face's shapes (k, n, 3)."""
    at_landmarks = model.landmarks.sample(shapes)
    measures = coordinates @ np.c_[LIPS.of(at_landmarks), MOUTH_WIDTH.of(at_landmarks)] / MM
    return Lips.of(evidence.times, measures, evidence["sight"])


def fitted_voice(
    evidence: Evidence, speech: Speech, lips: Lips, expected: float | None
) -> tuple[Evidence, float] | None:
    """The evidence with the voice, and the seconds by which that is late. None if no stretch fits the lips."""
    late = lateness(speech, lips, expected)
    voice = np.interp(evidence.times, lips.times, ownership(speech, lips, late))
    own = in_frames(speech, evidence.times, late)
    if not ((voice > OWNED) & (own["visemes"][:, INDEX["sil"]] < 0.5)).any():
        return None
    return evidence.adding(**own.arrays, voice=voice.astype(np.float32)), late
