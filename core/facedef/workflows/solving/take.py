"""From what the networks saw to a take."""

from collections.abc import Collection
from dataclasses import replace

from ...common import arkit
from ...common.progress import Progress, counting, silent
from ...footage.lens_tags import tagged_focal
from ...footage.video import Video
from ...geometry.camera import Camera
from ...model.builtin import builtin_model
from ...model.model import Model
from ...takes.fixes import fixed
from ...takes.take import Footage, Geometry, Performer, Settings, Take
from ...tracking.landmark_model import LandmarkModel
from ...tracking.lens import estimate_camera
from ...tracking.person.inference import anyone, infer
from ...tracking.person.rest import true_shape
from ...tracking.terms import motion_prior
from ...tracking.tracker import solve
from ...vision.observations import Observations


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


def video_take(
    video: Video,
    observations: Observations,
    model: Model,
    camera: Camera | None,
    rest_frame: int | None,
    performer: Performer | None,
    progress: Progress,
    face: int = 0,
) -> Take:
    """`rest_frame` counts from the video's first, and a camera that is not given is estimated."""
    settings = chosen(video, model, camera, rest_frame, face)
    camera = camera or estimate_camera(observations, model, video.size, tagged_focal(video.source.path, video.size))
    rest_frame = rest_frame and rest_frame - video.start
    take = solved_take(video.path.name, observations, model, camera, rest_frame, performer, progress)
    return placed(take, video, settings)


def chosen(video: Video, model: Model, camera: Camera | None, rest_frame: int | None, face: int = 0) -> Settings:
    """`camera` and `rest_frame` are those that the user gave."""
    return Settings(
        focal=float(camera.focal) if camera else None,
        rest_frame=None if rest_frame is None else int(rest_frame),
        face=int(face),
        rate=float(video.rate),
        model=None if model is builtin_model() else model,
    )


def placed(take: Take, video: Video, settings: Settings) -> Take:
    """With its place in the video, its settings, and its performer's lessons."""
    assert take.footage is not None
    footage = replace(take.footage, first_frame=video.start, offset=video.offset, playback=video.source.playback)
    return fixed(replace(take, footage=footage, settings=settings), (), ())
