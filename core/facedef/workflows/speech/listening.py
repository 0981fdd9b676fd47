"""Listening to a clip's sound while its pictures are watched. It needs no scipy, which loads meanwhile."""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefError, FaceDefWarning
from ...footage.movie import Movie
from ...footage.sound import DamagedSoundError, clips_sound, opened_sound, recorded_sound, recording, sound_of
from ...footage.video import Video
from ...hearing.encoder import ROW_SAMPLES, SAMPLE_RATE
from ...hearing.encoder_file import POSITIONS
from ...hearing.recogniser import RATE, Speech, recognise

if TYPE_CHECKING:
    from ...takes.take import Take

MARGIN = 1.0  # seconds of a clip's sound to either side of its pictures, since it may be early or late
PIECE = POSITIONS / RATE  # seconds


@dataclass(frozen=True, eq=False)
class Heard:
    own: Speech | None  # the clip's sound, in seconds from its first tracked frame
    apart: Speech | None = None  # a recording's, in seconds from its own start
    path: str = ""  # of that recording


class Listener:
    """`listen` runs on a thread of its own, once the video has given a picture."""

    def __init__(self, video: Video, sound: bool | Path) -> None:
        """The `sound` is the clip's own, none, or a recording. One that cannot be opened is refused at once."""
        self._video = video
        self._apart = None if isinstance(sound, bool) else Path(sound)
        self._has_own = bool(sound) and isinstance(video.source, Movie)
        # A frame rate may vary, so this is only a bound.
        self._seconds = math.inf if video.end is None else 2 * video.expected_frames / video.rate
        self._is_stopped = False
        self._heard: Heard | None = None
        self._fault: FaceDefError | None = None
        if self._apart:
            with opened_sound(self._apart):
                pass

    def listen(self) -> None:
        try:
            self._heard = Heard(self._own(), self._recorded(), str(self._apart.absolute()) if self._apart else "")
        except FaceDefError as error:
            self._fault = error

    def until(self, seconds: float) -> None:
        """The pictures have ended there."""
        self._seconds = seconds

    def stop(self) -> None:
        self._is_stopped = True

    def heard(self) -> Heard | None:
        """Once it has listened. A sound that cannot be used gives a warning, unless the user has named its file."""
        if isinstance(self._fault, DamagedSoundError) and self._apart:
            raise self._fault
        if self._fault:
            warnings.warn(f"{self._fault} The take is from the picture alone.", FaceDefWarning, stacklevel=1)
        if self._heard and self._heard.own:
            own = self._heard.own
            kept = own.times < self._seconds + MARGIN  # how far it had listened by then is chance
            return replace(self._heard, own=Speech(own.visemes[kept], own.levels[kept], own.start))
        return self._heard

    def _own(self) -> Speech | None:
        if not self._has_own:
            return None
        blocks = clips_sound(self._video.path, self._video.offset - MARGIN, SAMPLE_RATE)
        try:
            speech = recognise(self._wanted(blocks, is_bounded=True))
        except DamagedSoundError:
            if self._apart:
                return None
            raise
        return replace(speech, start=-MARGIN) if len(speech.levels) else None

    def _recorded(self) -> Speech | None:
        if self._apart is None:
            return None
        speech = recognise(self._wanted(recording(self._apart, SAMPLE_RATE), is_bounded=False))
        if not len(speech.levels):
            raise DamagedSoundError(f"{self._apart.name} holds no sound.")
        return speech

    def _wanted(self, blocks: Iterable[Floats], is_bounded: bool) -> Iterator[Floats]:
        seconds = 0.0
        for block in in_seconds(blocks):
            yield block
            seconds += len(block) / SAMPLE_RATE
            if self._is_stopped or (is_bounded and seconds > self._seconds + 2 * MARGIN + PIECE):
                return


def sound_in_step(take: "Take", video: Video, seconds: float = 0.0) -> Iterable[Floats]:
    """Blocks of stereo for a film of a take, from some seconds into it."""
    if take.sound and take.sound.path and Path(take.sound.path).is_file():
        return recorded_sound(Path(take.sound.path), take.sound_start + seconds)
    if take.filming is None or not isinstance(video.source, Movie):
        return ()
    late = 0.0 if take.sound and take.sound.path else take.sound_offset
    return sound_of(video.path, take.filming.offset + late + seconds)


def in_seconds(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Joined into blocks of about a second, since a decoder's are tiny."""
    waiting = []
    count = 0
    for block in blocks:
        waiting.append(block)
        count += len(block)
        if count >= RATE * ROW_SAMPLES:
            yield np.concatenate(waiting)
            waiting = []
            count = 0
    if waiting:
        yield np.concatenate(waiting)
