"""The one way from evidence and settings to a take."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...common.progress import Progress, Stage, counting, silent, within
from ...footage.lens_tags import tagged_focal
from ...footage.video import Video
from ...geometry.camera import Camera
from ...model.builtin import builtin_model
from ...model.model import Model
from ...takes.fixes import fixed
from ...takes.performer import Performer
from ...takes.settings import Settings
from ...takes.take import Filming, Geometry, Sound, Take
from ...tracking.landmark_model import LandmarkModel
from ...tracking.lens import estimate_camera
from ...tracking.person.cues import MEAN
from ...tracking.person.inference import infer
from ...tracking.speech.solving import articulation
from ...tracking.speech.tongue import TONGUE, seen_tongue
from ...tracking.terms.priors import motion_prior
from ...tracking.tracker import Solution, solve
from ..speech.aligning import with_voice
from ..speech.listening import Heard

PICTURE_SHARE = 0.5  # of the solving, for the progress bar, if there is sound too


def ready(model: Model | None) -> Model:
    """With all prepared that does not depend on the clip."""
    model = model or builtin_model()
    _ = motion_prior.widened(model).gaussians, LandmarkModel.generic(model), infer(MEAN[None], MEAN)
    return model


def camera_of(video: Video, evidence: Evidence, settings: Settings) -> Camera:
    if settings.focal:
        return Camera(*video.size, settings.focal)
    tagged = tagged_focal(video.source.path, video.size)
    return estimate_camera(evidence, settings.model or builtin_model(), video.size, tagged)


def filming_of(video: Video, camera: Camera) -> Filming:
    return Filming(camera, video.start, video.offset, video.source.playback)


def solved_take(
    source: str,
    evidence: Evidence,
    settings: Settings,
    filming: Filming | None = None,
    performer: Performer | None = None,
    progress: Progress = silent,
    without: Collection[str] = (),
    heard: Heard | None = None,
) -> Take:
    """Evidence that has landmarks needs its `filming`. `without` is as in `solve`."""
    camera = filming.camera if filming else None
    rest_frame = settings.rest_frame
    if filming and rest_frame is not None:
        rest_frame -= filming.first_frame
    model = settings.model or builtin_model()
    picture_share = PICTURE_SHARE if heard or evidence.has("voice") else 1.0
    solving = counting(progress, Stage.SOLVING, len(evidence.times), end=picture_share)
    solution = solve(evidence, model, camera, rest_frame, solving, without, performer)
    if solution.sight is not None and not evidence.has("sight"):
        evidence = evidence.adding(sight=solution.sight)
    evidence, sound = with_voice(evidence, heard, solution, model) if heard else (evidence, None)
    return take_of(solution, source, evidence, settings, filming, performer, sound, within(progress, picture_share, 1))


def take_of(
    solution: Solution,
    source: str,
    evidence: Evidence,
    settings: Settings,
    filming: Filming | None,
    performer: Performer | None = None,
    sound: Sound | None = None,
    progress: Progress = silent,
) -> Take:
    """From the picture's solution, with the tongue, the evidence's voice, and its performer's lessons."""
    model = settings.model or builtin_model()
    expressions = arkit.tidied(solution.coordinates @ model.to_arkit)
    residuals: Floats = solution.coordinates - expressions @ model.from_arkit
    expressions[:, TONGUE] = np.maximum(expressions[:, TONGUE], seen_tongue(evidence))
    added = None
    if evidence.has("visemes", "loudness", "voice"):
        solving = counting(progress, Stage.SOLVING, len(evidence.times))
        spoken = arkit.tidied(expressions + articulation(evidence, solution.coordinates, model, solving))
        added = spoken - expressions
        expressions = spoken
    take = Take(
        source=source,
        times=evidence.times,
        expressions=expressions,
        rotations=solution.rotations,
        positions=solution.positions,
        confidence=solution.confidence,
        rest_frame=solution.rest_frame,
        geometry=Geometry(solution.mesh, model.anchored, model.landmarks, solution.shapes, model.from_arkit, residuals),
        filming=replace(filming, resting=solution.resting) if filming else None,
        evidence=evidence.lasting(),
        performer=performer,
        settings=settings,
        sound=sound,
        articulation=added,
    )
    return fixed(take, pins=(), ignored=())
