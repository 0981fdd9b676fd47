"""Tracking a video, and performers."""

from pathlib import Path
from typing import Any

from ..common.defaults import PERFORMER_JOB_FILE
from ..common.progress import Progress
from ..formats.faceperformer import load_performer, save_performer
from ..takes.take import Take
from ..workflows.performer import read_performer
from ..workflows.solving.recast import with_performer
from ..workflows.track import track


def track_step(folder: Path, progress: Progress, **settings: Any) -> None:
    track(progress=progress, enough=(folder / "enough").exists, **settings).save(folder / "take")


def performer_step(folder: Path, progress: Progress, path: str) -> None:
    save_performer(read_performer(path, progress=progress), folder / PERFORMER_JOB_FILE)


def recast_step(folder: Path, progress: Progress) -> None:
    given = folder / PERFORMER_JOB_FILE
    performer = load_performer(given) if given.exists() else None
    with_performer(Take.load(folder / "take"), performer, progress).save(folder / "take")
