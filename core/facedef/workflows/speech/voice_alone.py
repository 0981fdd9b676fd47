"""From a sound file alone to a take."""

from pathlib import Path

import numpy as np

from ...common.errors import FaceDefError
from ...common.limits import MOST_FRAMES, check_rate
from ...common.progress import Progress, counting, within
from ...footage.container import length_of
from ...footage.sound import opened_sound, recording
from ...hearing.encoder import SAMPLE_RATE
from ...hearing.recogniser import RATE, recognise
from ...model.builtin import builtin_model
from ...takes.performer import Performer
from ...takes.settings import Settings
from ...takes.take import Sound, Take
from ...tracking.clips import UNSEEN_POSITION, UnseenClip
from ...tracking.speech.idle import idle_motion
from ...tracking.speech.lip_sync import in_frames
from ...tracking.tracker import Solution
from ...vision.threads import one_thread_each
from ..solving.take import take_of
from .listening import in_seconds

ANTICIPATION = 0.015  # seconds more that the lips lead, since a mouth that is late is noticed sooner than an early one
LISTENING_SHARE = 0.4  # of the time, for the progress bar


def voice_take(
    path: Path, settings: Settings, performer: Performer | None, start: int, end: int | None, progress: Progress
) -> Take:
    """`start` and `end` are frames at the settings' rate."""
    rate = settings.rate
    check_rate(rate)
    if start < 0 or (end is not None and end < start):
        raise FaceDefError(
            f"The frames {start} to {'the end' if end is None else end} are not a range; they count from 0."
        )
    with opened_sound(path) as container:
        seconds = max(round(length_of(container)), 1)
    listening = counting(progress, "Listening", seconds, end=LISTENING_SHARE)
    with one_thread_each():
        speech = recognise(in_seconds(recording(path, SAMPLE_RATE)), lambda done: listening(round(done)))
    if not len(speech.levels):
        raise FaceDefError(f"{path.name} holds no sound.")
    count = max(round(len(speech.levels) / RATE * rate), 1)
    frames = np.arange(start, count if end is None else min(end + 1, count))
    if not len(frames):
        raise FaceDefError(f"{path.name} ends before frame {start}.")
    if len(frames) > MOST_FRAMES:
        raise FaceDefError(f"{path.name} has more than the limit of {MOST_FRAMES:,} frames; track a range of it.")
    heard = in_frames(speech, (frames - start) / rate, start / rate + ANTICIPATION)
    evidence = heard.adding(voice=np.ones(len(frames), np.float32))

    model = settings.model or builtin_model()
    rest = UnseenClip(evidence, model, performer).rest
    weights, turns = idle_motion(evidence)
    unseen = Solution(
        mesh=rest.mesh,
        shapes=rest.displacements,
        coordinates=weights @ model.from_arkit,
        rotations=turns.as_matrix(),
        positions=np.tile(UNSEEN_POSITION, (len(frames), 1)),
        confidence=np.ones(len(frames)),
        calm_frames=np.zeros(1, int),
    )
    sound = Sound(0.0, str(path.absolute()), start / rate)
    return take_of(unseen, path.name, evidence, settings, None, performer, sound, within(progress, LISTENING_SHARE, 1))
