"""From a video file to a take."""

import math
import os
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from ..common import arkit
from ..common.defaults import RATE
from ..common.errors import FaceDefError, UnseenError
from ..common.progress import Progress, counting, silent, within
from ..footage.lens_tags import tagged_focal
from ..footage.video import Video
from ..formats.facemodel import load_model
from ..formats.marks import read_marks
from ..geometry.camera import FILM_WIDTH, Camera
from ..model.builtin import builtin_model
from ..model.model import Model
from ..takes.fixes import fixed
from ..takes.take import Footage, Geometry, Performer, Take
from ..tracking.landmark_model import LandmarkModel
from ..tracking.lens import estimate_camera
from ..tracking.person.inference import anyone, infer
from ..tracking.person.rest import true_shape
from ..tracking.terms import motion_prior
from ..tracking.tracker import solve
from ..vision.observations import Observations, observe
from .performer import read_performer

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
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
) -> Take:
    """Track one face through a video or an image sequence. Raises FaceDefError if there is none.

    model: a .facemodel file, in place of the built-in model.
    performer: the same person relaxed, as a photo, a clip or a .faceperformer file.
    marks: for a face that the networks miss: a JSON file, or the same as {frame: {marker: (x, y)}}.
    focal, lens: the focal length, in pixels or else in millimetres on a film 36 mm wide. By default it is estimated.
    rest_frame: a frame that shows the face at rest, counted from 0. By default it is found.
    face: which face, counted from the picture's left from 1. By default the largest.
    start, end: the first and the last frame to track, counted from 0.
    rate: the frames a second of an image sequence.
    progress: called with the stage's name and the finished share of the work.
    enough: asked after each frame; once it is true, the take ends there.
    """
    if face < 0:
        raise FaceDefError(f"Faces are counted from 1, so there is no face {face}.")
    if rest_frame is not None and rest_frame < 0:
        raise FaceDefError(f"Frames are counted from 0, so {rest_frame} cannot be the rest frame.")
    if rest_frame is not None and not start <= rest_frame <= (rest_frame if end is None else end):
        raise FaceDefError(f"The rest frame is {rest_frame}, which is outside the frames that are tracked.")
    video = Video(path, start, end, rate)
    camera = given_camera(video.size, focal, lens)
    own = None if model is None else load_model(model)
    if marks is None:
        person = None if performer is None else read_performer(performer)
        return tracked_by_networks(video, own, camera, person, face, rest_frame, progress, enough)
    if performer is not None:
        raise FaceDefError("A performer is a face as the networks see it, so one cannot be given together with marks.")
    from .track_marked import marked_take  # most clips do without

    given = read_marks(marks) if isinstance(marks, str | os.PathLike) else marks
    return _placed(marked_take(video, given, own or builtin_model(), camera, rest_frame, progress, enough), video)


def _placed(take: Take, video: Video) -> Take:
    """With its place in the video, and its performer's lessons."""
    assert take.footage is not None
    footage = replace(take.footage, first_frame=video.start, offset=video.offset, playback=video.source.playback)
    return fixed(replace(take, footage=footage), (), ())


def tracked_by_networks(
    video: Video,
    model: Model | None,
    camera: Camera | None,
    performer: Performer | None,
    face: int = 0,
    rest_frame: int | None = None,
    progress: Progress = silent,
    enough: Callable[[], bool] = lambda: False,
) -> Take:
    watching, searching = (
        counting(progress, stage, video.expected_frames, end=WATCHING_SHARE) for stage in ("Watching", "No face yet")
    )
    with ThreadPoolExecutor(1) as loader:  # the first frames leave a core idle
        loading = loader.submit(ready, model)
        try:
            observations = observe(video.lazily(), video.path.name, face, watching, enough=enough, searching=searching)
            model = loading.result()
        except UnseenError as error:
            raise UnseenError(f"{error} A mask, a puppet or an animal needs marks.") from None
    camera = camera or estimate_camera(observations, model, video.size, tagged_focal(video.source.path, video.size))
    rest_frame, solving = rest_frame and rest_frame - video.start, within(progress, WATCHING_SHARE, 1)
    return _placed(solved_take(video.path.name, observations, model, camera, rest_frame, performer, solving), video)


def ready(model: Model | None) -> Model:
    """With all prepared that does not depend on the clip."""
    model = model or builtin_model()
    _ = motion_prior.widened(model).gaussians, LandmarkModel.generic(model), infer(anyone().mean[None], anyone())
    return model


def solved_take(
    source: str,
    observations: Observations,
    model: Model,
    camera: Camera,
    rest_frame: int | None = None,
    performer: Performer | None = None,
    progress: Progress = silent,
    without: Collection[str] = (),
) -> Take:
    solving = counting(progress, "Solving", len(observations.times))
    solution = solve(observations, model, camera, rest_frame, solving, without, performer)
    rest, size = solution.rest, true_shape(model, performer)[1]
    mesh, shapes = rest.mesh.moved(size * rest.mesh.vertices), size * rest.displacements
    return Take(
        source=source,
        times=observations.times,
        expressions=arkit.tidied(solution.coordinates @ model.to_arkit),
        rotations=solution.rotations,
        positions=size * solution.positions,
        confidence=solution.confidence,
        rest_frame=solution.rest_frame,
        geometry=Geometry(mesh, model.anchored, model.landmarks, shapes, solution.coordinates, model.from_arkit),
        footage=Footage(
            camera,
            observations.found,
            observations.landmarks,
            observations.scores,
            folds=observations.folds,
            resting=rest.relaxed.resting if rest_frame is None else None,
        ),
        performer=performer,
    )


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
