"""Performing live."""

import math
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Floats, Image
from ..common.defaults import PERFORMER_JOB_FILE
from ..common.errors import FaceDefWarning
from ..common.progress import Progress, Stage
from ..footage.feeds.systems import cameras
from ..formats.faceperformer import save_performer
from ..model.builtin import builtin_model
from ..model.head import builtin_head
from ..takes.performer import Performer
from ..takes.showing import HEAD_MIDDLE
from ..workflows.live.perform import recorded_take, session_of
from ..workflows.live.phone import PhoneSession
from ..workflows.live.session import Answer, Session
from ..workflows.preview import draw_contours
from .jobs import Leave, ListCameras, Live, Record, Relax
from .live_state import THUMBNAIL, LiveState
from .messages import leave, left, remove
from .news import Cameras, Phone
from .track import save_thumbnail

LEAST_PATIENCE = 10.0  # seconds for which a performance of a set length waits for a phone
BACKDROP = 30  # grey
FACE_ROOM = 0.24  # metres from the top of a drawn face's picture to its bottom


def cameras_step(folder: Path, progress: Progress, step: ListCameras) -> None:
    leave(folder, Cameras({str(number): device.name for number, device in cameras().items()}))


def live_step(folder: Path, progress: Progress, step: Live) -> None:
    solving = step.solving
    patience = max(step.seconds, LEAST_PATIENCE) if step.seconds else math.inf
    session = session_of(step.source, solving.model, solving.performer, lens=solving.lens, patience=patience)
    performer = _performer(session)
    relaxed = 0
    told = None
    phone = None
    _obey(folder, session)
    for number, answer in enumerate(session.answers(), 1):
        if _performer(session) is not performer and (performer := _performer(session)):
            save_performer(performer, folder / PERFORMER_JOB_FILE)
            relaxed += 1
        recorded = answer.time - session.recorder.start if session.recorder else 0.0
        if (stage := _stage(session, recorded)) is not told:
            progress(stage, 0.0)
            told = stage
        if isinstance(session, PhoneSession) and (news := _news(session)) != phone:
            with suppress(PermissionError):  # on Windows, while Blender reads the last one
                leave(folder, news)
                phone = news
        values = np.r_[answer.shown.expressions, answer.shown.turn]
        LiveState(number, answer.at, recorded, answer.found, relaxed, values, _thumbnail(answer)).write(folder)
        _obey(folder, session)
        if 0 < step.seconds <= answer.time:
            session.stop()
    if isinstance(session, PhoneSession) and (losses := session.listener.losses()):
        warnings.warn(losses, FaceDefWarning, stacklevel=1)
    take = recorded_take(session, progress)
    if take and session.recorder:
        take.save(folder / "take")
        save_thumbnail(folder, take, str(session.recorder.path))
    if session.fault and not take:
        raise session.fault
    if session.fault:
        warnings.warn(f"{session.fault} The take up to then is kept.", FaceDefWarning, stacklevel=1)


def _performer(session: Session | PhoneSession) -> Performer | None:
    return session.tracker.settings.performer if isinstance(session, Session) else None


def _news(session: PhoneSession) -> Phone:
    listener = session.listener
    return Phone(listener.host, listener.port, session.subject, listener.dropped.total())


def _stage(session: Session | PhoneSession, recorded: float) -> Stage:
    if isinstance(session, PhoneSession) and session.subject is None:
        return Stage.WAITING
    if session.recorder:
        return Stage.COUNTDOWN if recorded < 0 else Stage.RECORDING
    return Stage.RELAXING if session.relaxing else Stage.LIVE


def _obey(folder: Path, session: Session | PhoneSession) -> None:
    if left(folder, Relax):
        remove(folder, Relax)
        session.relax()
    if not session.recorder and (record := left(folder, Record)):
        session.record(Path(record.video), record.countdown)
    if left(folder, Leave):
        session.stop()


def _thumbnail(answer: Answer) -> Image:
    if answer.picture is None:
        return _drawn_face(answer)
    image = answer.picture.colour
    scale = THUMBNAIL / max(image.shape[:2])
    size = [max(round(side * scale), 1) for side in image.shape[1::-1]]
    small = cv2.pyrDown(cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_NEAREST))
    if answer.shown.landmarks is not None:
        draw_contours(small, answer.shown.landmarks[:, :2] * scale, 1.0)
    return small


@cache
def _plain_landmarks() -> tuple[Floats, Floats]:
    """At rest (478, 3), and their moves in each expression (52, 478, 3)."""
    head = builtin_head()
    landmarks = builtin_model().landmarks
    return landmarks.sample(head.vertices), landmarks.sample(head.shapes)


def _drawn_face(answer: Answer) -> Image:
    """A phone sends no picture, so the contours of what it does send are drawn."""
    image = np.full((THUMBNAIL * 3 // 4, THUMBNAIL, 3), BACKDROP, np.uint8)
    if answer.found:
        rest, shapes = _plain_landmarks()
        points = rest + np.tensordot(answer.shown.expressions, shapes, 1)
        turned = Rotation.from_rotvec(answer.shown.turn).apply(points - HEAD_MIDDLE)
        draw_contours(image, turned[:, :2] * [1, -1] * len(image) / FACE_ROOM + np.array(image.shape[1::-1]) / 2, 1.0)
    return image
