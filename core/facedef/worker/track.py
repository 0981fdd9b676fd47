"""Tracking a video, and performers."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ..common.defaults import PERFORMER_JOB_FILE
from ..common.errors import FaceDefError
from ..common.progress import Progress
from ..footage.video import Video
from ..formats.facemodel import load_model
from ..formats.faceperformer import load_performer, save_performer
from ..model.model import Model
from ..takes.fixes import tracked
from ..takes.showing import footage_thumbnail, telling_frame
from ..takes.take import Take
from ..workflows.performer import read_performer
from ..workflows.solving.again import with_performer
from ..workflows.track import track
from .jobs import Enough, GivePerformer, MakePerformer, Track, TrackAgain
from .messages import left


def track_step(folder: Path, progress: Progress, step: Track) -> None:
    take = track(
        **vars(step.clip),
        **vars(step.solving),
        marks=step.marks,
        rest_frame=step.rest_frame,
        face=step.face,
        sound=step.sound,
        progress=progress,
        enough=lambda: left(folder, Enough) is not None,
    )
    take.save(folder / "take")
    save_thumbnail(folder, take, step.clip.path)


def save_thumbnail(folder: Path, take: Take, clip: str) -> None:
    if take.filming is None:
        return
    frame = telling_frame(take)
    with suppress(FaceDefError):  # the take matters more
        picture = next(iter(Video(clip, tracked(take)[1].first_frame + frame)))[1]
        np.save(folder / "thumbnail.npy", footage_thumbnail(take, frame, picture))


def make_performer_step(folder: Path, progress: Progress, step: MakePerformer) -> None:
    save_performer(read_performer(step.path, progress=progress), folder / PERFORMER_JOB_FILE)


def _offered(take: Take, model: str | None) -> Model | None:
    """The panel's model, which matters only to a take that does not hold its settings."""
    return load_model(model) if model and take.settings is None and Path(model).is_file() else None


def track_again_step(folder: Path, progress: Progress, step: TrackAgain) -> None:
    from ..workflows.track_marked import tracked_again

    take = Take.load(folder / "take")
    tracked_again(take, Path(step.video), step.marks, _offered(take, step.model), progress).save(folder / "take")


def give_performer_step(folder: Path, progress: Progress, step: GivePerformer) -> None:
    take = Take.load(folder / "take")
    given = folder / PERFORMER_JOB_FILE
    performer = load_performer(given) if given.exists() else None
    with_performer(take, performer, progress, _offered(take, step.model)).save(folder / "take")
