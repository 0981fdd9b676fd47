"""From a video and the user's marks on it to a take."""

import os
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..common import arkit
from ..common.errors import FaceDefError
from ..common.markers import Marks
from ..common.progress import Progress, counting, silent, within
from ..footage.lens_tags import tagged_focal
from ..footage.video import Video
from ..formats.marks import read_marks
from ..geometry.camera import FILM_WIDTH, Camera
from ..model.builtin import builtin_model
from ..model.model import Model
from ..takes.fixes import tracked
from ..takes.take import Footage, Geometry, Take
from ..tracking.lens import TAGGED_SPREAD, USUAL_LENS
from ..tracking.marked.face import markers_of
from ..tracking.marked.fitting import Marked, fitted_to_marks
from ..tracking.marked.marks import as_array, check_frames, checked
from ..tracking.marked.tracker import solve_marked
from ..vision.reel import Reel
from ..vision.threads import one_thread_each
from ..vision.topology import COUNT
from .solving.settings import settings_of
from .solving.take import chosen, placed

LENS_SPREAD = 0.3  # of the logarithm; narrow, since a fit to an unknown face tends to too wide a lens
FACE_SIZE = 60.0  # pixels from the markers' middle to a typical one, to which larger faces are shrunk
WATCHING_SHARE = 0.2


def tracked_by_marks(
    video: Video,
    marks: Any,
    model: Model | None,
    camera: Camera | None,
    rest_frame: int | None,
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
) -> Take:
    """`marks` are a JSON file, or what one holds."""
    given = read_marks(marks) if isinstance(marks, str | os.PathLike) else marks
    model = model or builtin_model()
    take = marked_take(video, given, model, camera, rest_frame, progress, enough)
    return placed(take, video, chosen(video, model, camera, rest_frame))


def tracked_again(
    take: Take, path: Path, marks: Any, offered: Model | None = None, progress: Progress = silent
) -> Take:
    """A marked take's frames of its video, with other marks and all its own settings. It has no fixes yet."""
    settings = settings_of(take, offered)
    footage = tracked(take)[1]
    video = Video(path, footage.first_frame, footage.first_frame + len(take.times) - 1, settings.rate)
    camera = Camera(*video.size, settings.focal) if settings.focal else None
    return tracked_by_marks(video, marks or footage.marks, settings.model, camera, settings.rest_frame, progress)


def marked_take(
    video: Video,
    given: Any,
    model: Model,
    camera: Camera | None = None,
    rest_frame: int | None = None,
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
    without: Collection[str] = (),
) -> Take:
    """Frames are the video's, counted from 0. `without` is as in `solve_marked`."""
    marks = checked(given, video.size, markers_of(model).sample(model.template.vertices))
    check_frames(marks, video.start, video.end)
    tagged, rest = tagged_focal(video.source.path, video.size), rest_frame and rest_frame - video.start
    spread = 0.0 if camera else TAGGED_SPREAD if tagged else LENS_SPREAD
    usual = camera or Camera(*video.size, tagged or USUAL_LENS * max(video.size) / FILM_WIDTH)

    def fit(marks: Marks) -> Marked:
        own = {frame - video.start: as_array(points) for frame, points in marks.items()}
        return fitted_to_marks(model, usual, spread, own, rest, without)

    watching = counting(progress, "Watching", video.expected_frames, end=WATCHING_SHARE)
    with threadpool_limits(1), one_thread_each(), ThreadPoolExecutor(1) as helper:  # reading leaves a core idle
        fitting, (reel, reached) = helper.submit(fit, marks), _watched(video, marks, watching, enough)
        marked, marks = fitting.result() if reached == marks else fit(reached), reached
    if rest is not None and rest >= len(reel):
        raise FaceDefError(f"The rest frame is {rest_frame}, but the clip ends at frame {video.start + len(reel) - 1}.")
    solution = solve_marked(reel, marked, rest, within(progress, WATCHING_SHARE, 1), without)
    face, count = solution.face, len(reel)
    unseen = np.zeros((count, COUNT, 3), np.float32), np.zeros((count, len(arkit.NAMES)), np.float32)
    return Take(
        source=video.path.name,
        times=reel.times,
        expressions=arkit.tidied(solution.coordinates @ model.to_arkit),
        rotations=solution.rotations,
        positions=solution.positions,
        confidence=solution.confidence,
        rest_frame=solution.rest_frame,
        geometry=Geometry(
            face.mesh, model.anchored, model.landmarks, face.shapes, solution.coordinates, model.from_arkit
        ),
        footage=Footage(face.camera, solution.found, *unseen, marks=marks),
    )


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
