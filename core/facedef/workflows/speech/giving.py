"""Giving another program's capture its sound, which adds what the capture missed: f, v and the tongue."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common import arkit
from ...common.errors import FaceDefError
from ...common.evidence import Evidence
from ...common.progress import Progress, Stage, counting, silent
from ...footage.sound import recording
from ...hearing.encoder import SAMPLE_RATE
from ...hearing.recogniser import recognise
from ...model.builtin import builtin_model
from ...takes.fixes import as_tracked, fixed
from ...takes.take import Sound, Take
from ...tracking.clips import UnseenClip
from ...tracking.speech.solving import articulation
from ...vision.threads import one_thread_each
from .aligning import fitted_voice, lips_of
from .listening import in_seconds


def with_sound(take: Take, path: Path, progress: Progress = silent) -> Take:
    """`path` is a sound file or a video. It may begin at any time, and is placed by the capture's lips."""
    if take.geometry or take.detail:
        raise FaceDefError(f"{take.source} is no imported capture. To give a video another sound, track it again.")
    progress("Listening", 0)
    with one_thread_each():
        speech = recognise(in_seconds(recording(path, SAMPLE_RATE)))
    if not len(speech.levels):
        raise FaceDefError(f"{path.name} holds no sound.")
    captured = as_tracked(take)
    weights = captured.expressions if captured.articulation is None else captured.expressions - captured.articulation
    model = builtin_model()
    coordinates = weights @ model.from_arkit
    evidence = Evidence(take.times, {"sight": (captured.confidence > 0).astype(np.float32)})
    lips = lips_of(evidence, coordinates, UnseenClip(evidence, model, None).rest.displacements, model)
    # Most sounds begin with their capture, and a short line may by chance fit elsewhere too.
    fits = (fitted_voice(evidence, speech, lips, expected) for expected in (0.0, None))
    found = next(filter(None, fits), None) if len(take.times) > 1 else None
    if found is None:
        raise FaceDefError(f"The speech in {path.name} does not match the lips of {take.source}; is it the right file?")
    evidence, late = found
    solving = counting(progress, Stage.SOLVING, len(take.times), start=0.4)
    spoken = arkit.tidied(weights + articulation(evidence, coordinates, model, solving))
    sound = Sound(late, str(path.absolute()))
    heard = replace(captured, expressions=spoken, articulation=spoken - weights, evidence=evidence, sound=sound)
    if take.fixes is None:
        return heard
    return fixed(heard, take.fixes.pins, take.fixes.ignored, take.fixes.lessons)
