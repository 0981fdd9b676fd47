"""Performing live."""

import warnings
from pathlib import Path

import cv2
import numpy as np

from ..common.arrays import Image
from ..common.defaults import PERFORMER_JOB_FILE
from ..common.errors import FaceDefWarning
from ..common.progress import Progress, Stage
from ..footage.feeds.systems import cameras
from ..formats.faceperformer import save_performer
from ..workflows.live.perform import recorded_take, session_of
from ..workflows.live.session import Answer, Session
from ..workflows.preview import draw_contours
from .jobs import Leave, ListCameras, Live, Record, Relax
from .live_state import THUMBNAIL, LiveState
from .messages import leave, left, remove
from .news import Cameras
from .track import save_thumbnail


def cameras_step(folder: Path, progress: Progress, step: ListCameras) -> None:
    leave(folder, Cameras({str(number): device.name for number, device in cameras().items()}))


def live_step(folder: Path, progress: Progress, step: Live) -> None:
    session = session_of(step.source, step.solving.model, step.solving.performer, lens=step.solving.lens)
    performer = session.tracker.settings.performer
    relaxed = 0
    told = None
    _obey(folder, session)
    for number, answer in enumerate(session.answers(), 1):
        if session.tracker.settings.performer is not performer and (performer := session.tracker.settings.performer):
            save_performer(performer, folder / PERFORMER_JOB_FILE)
            relaxed += 1
        recorded = answer.arrival.time - session.recorder.start if session.recorder else 0.0
        values = np.r_[answer.shown.expressions, answer.shown.turn]
        found = answer.shown.landmarks is not None
        LiveState(number, answer.arrival.at, recorded, found, relaxed, values, _thumbnail(answer)).write(folder)
        _obey(folder, session)
        if 0 < step.seconds <= answer.arrival.time:
            session.stop()
        if (stage := _stage(session, recorded)) is not told:
            progress(stage, 0.0)
            told = stage
    take = recorded_take(session, progress)
    if take and session.recorder:
        take.save(folder / "take")
        save_thumbnail(folder, take, str(session.recorder.path))
    if session.fault and not take:
        raise session.fault
    if session.fault:
        warnings.warn(f"{session.fault} The take up to then is kept.", FaceDefWarning, stacklevel=1)


def _stage(session: Session, recorded: float) -> Stage:
    if session.recorder:
        return Stage.COUNTDOWN if recorded < 0 else Stage.RECORDING
    return Stage.RELAXING if session.tracker.relaxing else Stage.LIVE


def _obey(folder: Path, session: Session) -> None:
    if left(folder, Relax):
        remove(folder, Relax)
        session.tracker.relax()
    if not session.recorder and (record := left(folder, Record)):
        session.record(Path(record.video), record.countdown)
    if left(folder, Leave):
        session.stop()


def _thumbnail(answer: Answer) -> Image:
    image = answer.arrival.picture.colour
    scale = THUMBNAIL / max(image.shape[:2])
    size = [max(round(side * scale), 1) for side in image.shape[1::-1]]
    small = cv2.pyrDown(cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_NEAREST))
    if answer.shown.landmarks is not None:
        draw_contours(small, answer.shown.landmarks[:, :2] * scale, 1.0)
    return small
