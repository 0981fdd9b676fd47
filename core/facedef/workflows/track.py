"""From a video file to a take. All that needs scipy is imported late, so that it loads while the clip is watched."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.defaults import RATE
from ..common.errors import FaceDefError, UnseenError
from ..common.evidence import Evidence
from ..common.progress import Progress, Stage, counting, silent, within
from ..footage.picture import Picture
from ..footage.sound import is_voice, opened_sound
from ..footage.video import Video
from ..geometry.camera import FILM_WIDTH, Camera
from ..takes.settings import Settings
from ..vision.watching import observe
from .speech.listening import Listener

if TYPE_CHECKING:
    from ..model.model import Model
    from ..takes.performer import Performer
    from ..takes.take import Take

LENS_RANGE = (6.0, 2000.0)
WATCHING_SHARE = 0.7  # of the time, for the progress bar


def track(
    path: str | os.PathLike[str],
    *,
    model: str | os.PathLike[str] | None = None,
    performer: str | os.PathLike[str] | None = None,
    marks: str | os.PathLike[str] | Mapping[Any, Any] | None = None,
    focal: float | None = None,
    lens: float | None = None,
    rest_frame: int | None = None,
    face: int = 0,
    start: int = 0,
    end: int | None = None,
    rate: float = RATE,
    sound: bool | str | os.PathLike[str] = True,
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
) -> Take:
    """Track one face through a video or an image sequence, or make one speak a sound file. Raises FaceDefError.

    model: a .facemodel file, in place of the built-in model.
    performer: the same person relaxed, as a photo, a clip or a .faceperformer file.
    marks: for a face that the networks miss: a JSON file, or the same as {frame: {marker: (x, y)}}.
    focal, lens: the focal length, in pixels or else in millimetres on a film 36 mm wide. By default it is estimated.
    rest_frame: a frame that shows the face at rest, counted from 0. By default it is found.
    face: which face, counted from the picture's left from 1. By default the largest.
    start, end: the first and the last frame to track, counted from 0.
    rate: the frames a second of an image sequence, or of the take of a sound file.
    sound: False for the picture alone, or the path of a sound that was recorded apart.
    progress: called with the stage's name and the finished share of the work.
    enough: asked after each frame; once it is true, the take ends there.
    """
    if face < 0:
        raise FaceDefError(f"Faces are counted from 1, so there is no face {face}.")
    if rest_frame is not None and rest_frame < 0:
        raise FaceDefError(f"Frames are counted from 0, so {rest_frame} cannot be the rest frame.")
    if rest_frame is not None and not start <= rest_frame <= (rest_frame if end is None else end):
        raise FaceDefError(f"The rest frame is {rest_frame}, which is outside the frames that are tracked.")
    if not isinstance(sound, bool | str | os.PathLike):
        raise FaceDefError("The sound is True, False or the path of a file.")
    sound = sound if isinstance(sound, bool) else Path(sound)
    if is_voice(Path(path)):
        if sound is not True or marks is not None:
            raise FaceDefError(f"{Path(path).name} is a sound file, so it takes no marks and no other sound.")
        from .speech.voice_alone import voice_take

        settings = Settings(rate=float(rate), model=_model(model))
        return voice_take(Path(path), settings, _performer(performer), start, end, progress)
    video = Video(path, start, end, rate)
    if marks is not None and performer is not None:
        raise FaceDefError("A performer cannot be given together with marks; leave out one of them.")
    camera = given_camera(video.size, focal, lens)
    settings = Settings(
        focal=float(camera.focal) if camera else None,
        rest_frame=None if rest_frame is None else int(rest_frame),
        face=int(face) if marks is None else 0,
        rate=float(video.rate),
        model=_model(model),
        uses_sound=bool(sound),
    )
    apart = None if isinstance(sound, bool) else sound
    if marks is None:
        return video_take(video, settings, _performer(performer), progress, enough, apart)
    from .track_marked import marked_take

    return marked_take(video, marks, settings, progress, enough, apart=apart)


def check_readable(path: Path, start: int, end: int | None) -> None:
    if is_voice(path):
        with opened_sound(path):
            return
    Video(path, start, end)


def _model(path: str | os.PathLike[str] | None) -> Model | None:
    if path is None:
        return None
    from ..formats.facemodel import load_model

    return load_model(path)


def _performer(path: str | os.PathLike[str] | None) -> Performer | None:
    if path is None:
        return None
    from .performer import read_performer

    return read_performer(path)


def video_take(
    video: Video,
    settings: Settings,
    performer: Performer | None = None,
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
    apart: Path | None = None,
) -> Take:
    """Of a face that the networks see. Its sound may have been recorded `apart`."""
    listener = Listener(video, apart or settings.uses_sound)
    evidence = _watched(video, settings, listener, within(progress, 0, WATCHING_SHARE), enough)
    from .solving.take import camera_of, filming_of, solved_take

    filming = filming_of(video, camera_of(video, evidence, settings))
    solving = within(progress, WATCHING_SHARE, 1)
    return solved_take(video.path.name, evidence, settings, filming, performer, solving, heard=listener.heard())


def _watched(
    video: Video, settings: Settings, listener: Listener, progress: Progress, enough: Callable[[], bool]
) -> Evidence:
    """Meanwhile the solver is loaded, and the sound is heard."""
    watching = counting(progress, Stage.WATCHING, video.expected_frames)
    searching = counting(progress, Stage.SEARCHING, video.expected_frames)
    beside: list[Future[Any]] = []

    def pictures() -> Iterator[tuple[float, Picture]]:
        for picture in video.lazily():
            if not beside:  # no sooner: `observe` first lists the libraries, and loading one meanwhile can deadlock
                beside.extend([helper.submit(_ready, settings.model), helper.submit(listener.listen)])
            yield picture

    with ThreadPoolExecutor(1) as helper:
        try:
            name = video.path.name
            evidence = observe(
                pictures(), name, settings.face, watching, enough=enough, searching=searching, glances=video.glances
            )
            listener.until(float(evidence.times[-1]))
            for work in beside:
                work.result()
        except UnseenError as error:
            raise UnseenError(f"{error} A mask, a puppet or an animal needs marks.") from None
        finally:
            listener.stop()
    return evidence


def _ready(model: Model | None) -> Model:
    from .solving.take import ready

    return ready(model)


def given_camera(size: tuple[int, int], focal: float | None, lens: float | None) -> Camera | None:
    if focal is None and lens is None:
        return None
    if focal is not None and lens is not None:
        raise FaceDefError("Give the focal length in pixels or the lens in millimetres, not both.")
    pixels_per_mm = max(size) / FILM_WIDTH
    millimetres = (focal or 0) / pixels_per_mm if lens is None else lens
    if not (math.isfinite(millimetres) and LENS_RANGE[0] <= millimetres <= LENS_RANGE[1]):
        given = (
            f"A lens of {lens:g} mm" if focal is None else f"A focal length of {focal:g} pixels ({millimetres:.3g} mm)"
        )
        raise FaceDefError(f"{given} is outside the range of {LENS_RANGE[0]:g} to {LENS_RANGE[1]:g} mm.")
    return Camera(*size, millimetres * pixels_per_mm)
