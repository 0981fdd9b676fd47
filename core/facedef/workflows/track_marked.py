"""From a video and the user's marks on it to a take."""

import os
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..common.errors import FaceDefError
from ..common.evidence import Evidence
from ..common.markers import Marks
from ..common.progress import Progress, Stage, counting, silent, within
from ..footage.lens_tags import tagged_focal
from ..footage.video import Video
from ..formats.marks import read_marks
from ..geometry.camera import FILM_WIDTH, Camera
from ..model.builtin import builtin_model
from ..model.model import Model
from ..takes.fixes import tracked
from ..takes.settings import Settings
from ..takes.take import Take
from ..tracking.lens import TAGGED_SPREAD, USUAL_LENS
from ..tracking.marked.face import markers_of
from ..tracking.marked.fitting import Marked, fitted_to_marks
from ..tracking.marked.marks import as_array, check_frames, checked
from ..tracking.marked.tracker import solve_marked
from ..vision.reel import Reel
from ..vision.threads import one_thread_each
from .solving.settings import settings_of
from .solving.take import filming_of, take_of
from .speech.aligning import with_voice
from .speech.listening import Listener

LENS_SPREAD = 0.3  # of the logarithm; narrow, since a fit to an unknown face tends to too wide a lens
FACE_SIZE = 60.0  # pixels from the markers' middle to a typical one, to which larger faces are shrunk
WATCHING_SHARE = 0.2


def tracked_again(
    take: Take, path: Path, marks: Any, offered: Model | None = None, progress: Progress = silent
) -> Take:
    """A marked take's frames of its video, with other marks and all its own settings. It has no fixes yet."""
    settings = settings_of(take, offered)
    filming = tracked(take)[1]
    video = Video(path, filming.first_frame, filming.first_frame + len(take.times) - 1, settings.rate)
    apart = Path(take.sound.path) if take.sound and take.sound.path else None
    return marked_take(video, marks or filming.marks, settings, progress, apart=apart)


def marked_take(
    video: Video,
    given: Any,
    settings: Settings,
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
    without: Collection[str] = (),
    apart: Path | None = None,
) -> Take:
    """The marks are `given` as a JSON file, or as what one holds. `without` is as in `solve_marked`."""
    listener = Listener(video, apart or settings.uses_sound)
    model = settings.model or builtin_model()
    if isinstance(given, str | os.PathLike):
        given = read_marks(given)
    marks = checked(given, video.size, markers_of(model).sample(model.template.vertices))
    check_frames(marks, video.start, video.end)
    rest = None if settings.rest_frame is None else settings.rest_frame - video.start
    expected, spread = _expected_camera(video, settings)

    def fit(marks: Marks) -> Marked:
        own = {frame - video.start: as_array(points) for frame, points in marks.items()}
        return fitted_to_marks(model, expected, spread, own, rest, without)

    watching = counting(progress, Stage.WATCHING, video.expected_frames, end=WATCHING_SHARE)
    with threadpool_limits(1), one_thread_each(), ThreadPoolExecutor(1) as helper:  # reading leaves a core idle
        fitting = helper.submit(fit, marks)
        reel, reached = _watched(video, marks, watching, enough)
        marked = fitting.result() if reached == marks else fit(reached)
    if rest is not None and rest >= len(reel):
        last = video.start + len(reel) - 1
        raise FaceDefError(f"The rest frame is {settings.rest_frame}, but the clip ends at frame {last}.")
    solution, camera = solve_marked(reel, marked, rest, within(progress, WATCHING_SHARE, 1), without)
    evidence = Evidence(reel.times, {"found": solution.confidence > 0, "sight": solution.confidence.astype(np.float32)})
    listener.until(float(reel.times[-1]))
    listener.listen()
    heard = listener.heard()
    evidence, sound = with_voice(evidence, heard, solution, model) if heard else (evidence, None)
    filming = replace(filming_of(video, camera), marks=reached)
    return take_of(solution, video.path.name, evidence, settings, filming, sound=sound)


def _expected_camera(video: Video, settings: Settings) -> tuple[Camera, float]:
    """With the standard deviation of its focal length's logarithm."""
    if settings.focal:
        return Camera(*video.size, settings.focal), 0.0
    if tagged := tagged_focal(video.source.path, video.size):
        return Camera(*video.size, tagged), TAGGED_SPREAD
    return Camera(*video.size, USUAL_LENS * max(video.size) / FILM_WIDTH), LENS_SPREAD


def _watched(video: Video, marks: Marks, done: Callable[[int], None], enough: Callable[[], bool]) -> tuple[Reel, Marks]:
    """The clip, and those marks that it has reached when it is `enough`."""
    sizes = [np.sqrt(np.nanvar(as_array(points), axis=0).sum()) for points in marks.values()]
    reel = Reel(min(FACE_SIZE / float(np.median(sizes)), 1.0))
    for frame, (time, image) in enumerate(video, video.start):
        reel.add(time, image)
        done(len(reel))
        if frame >= min(marks) and enough():
            return reel, {own: points for own, points in marks.items() if own <= frame}
    check_frames(marks, video.start, video.start + len(reel) - 1)
    return reel, marks
