"""A performer from a frame of a take. Apart from performer.py, since Blender runs it and must not load PyAV."""

from dataclasses import replace

import numpy as np

from ..common.errors import FaceDefError
from ..model.builtin import builtin_model
from ..takes.performer import Performer
from ..takes.take import Take
from ..takes.teaching import learned
from ..tracking.person.performer import performer_of
from ..tracking.person.rest_estimate import NAMED_SECONDS


def performer_at(take: Take, frame: int, name: str) -> Performer:
    """From one frame of a tracked take, counted from 0. A reconstruction has its performer, whatever the frame."""
    if take.capture and take.performer:
        return replace(take.performer, name=name)
    if take.filming is None or take.evidence is None:
        raise FaceDefError(f"{take.source} was not tracked from a video, so it shows no performer.")
    if take.filming.marks:
        raise FaceDefError(f"{take.source} was tracked from marks, and a performer needs a face that the networks see.")
    if not 0 <= frame < len(take.times):
        raise FaceDefError(f"{take.source} has frames 0 to {len(take.times) - 1}, so there is no frame {frame}.")
    if not take.found[frame]:
        raise FaceDefError(f"The face is not visible in frame {frame} of {take.source}.")
    near = np.flatnonzero(take.found & (np.abs(take.times - take.times[frame]) <= NAMED_SECONDS))
    return performer_of(name, take.evidence.rows(near), builtin_model(), take.filming.camera)


def taught_performer(take: Take, name: str) -> Performer:
    """The take's performer, or else the person in its rest frame, with the take's lessons."""
    return learned(take.performer or performer_at(take, take.rest_frame, name), take)
