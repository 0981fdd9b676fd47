"""Performing live. Blender gives its orders as files: `relax`, `record` and `leave`."""

import json
import warnings
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..common.arrays import Image
from ..common.defaults import COUNTDOWN, LIVE, PERFORMER_JOB_FILE, RECORDING, RELAXING
from ..common.errors import FaceDefWarning
from ..common.live_state import THUMBNAIL, LiveState
from ..common.progress import Progress
from ..footage.feeds.systems import cameras
from ..formats.faceperformer import save_performer
from ..workflows.live.perform import recorded_take, session_of
from ..workflows.live.session import Answer, Session
from ..workflows.preview import draw_contours
from .track import save_thumbnail


def cameras_step(folder: Path, progress: Progress) -> None:
    names = {number: device.name for number, device in cameras().items()}
    (folder / "cameras.json").write_text(json.dumps(names), encoding="utf-8")


def live_step(folder: Path, progress: Progress, seconds: float = 0.0, **settings: Any) -> None:
    """It ends by itself after some `seconds`, unless they are 0."""
    session, stage, relaxed = session_of(**settings), "", 0
    performer = session.tracker.setting.performer
    _obey(folder, session)
    for number, answer in enumerate(session.answers(), 1):
        if session.tracker.setting.performer is not performer and (performer := session.tracker.setting.performer):
            save_performer(performer, folder / PERFORMER_JOB_FILE)
            relaxed += 1
        shown, recorded = answer.shown, answer.arrival.time - session.recorder.start if session.recorder else 0.0
        values, found = np.r_[shown.expressions, shown.turn], shown.landmarks is not None
        LiveState(number, answer.arrival.at, recorded, found, relaxed, values, _thumbnail(answer)).write(folder)
        _obey(folder, session)
        if 0 < seconds <= answer.arrival.time:
            session.stop()
        now = RECORDING if session.recorder else RELAXING if session.tracker.relaxing else LIVE
        if stage != (stage := COUNTDOWN if recorded < 0 else now):
            progress(stage, 0.0)
    if take := recorded_take(session, progress):
        take.save(folder / "take")
        save_thumbnail(folder, take, json.loads((folder / "record").read_text(encoding="utf-8"))[0])
    if session.fault and not take:
        raise session.fault
    if session.fault:
        warnings.warn(f"{session.fault} The take up to then is kept.", FaceDefWarning, stacklevel=1)


def _obey(folder: Path, session: Session) -> None:
    if (folder / "relax").exists():
        (folder / "relax").unlink()
        session.tracker.relax()
    if not session.recorder and (folder / "record").exists():
        path, countdown = json.loads((folder / "record").read_text(encoding="utf-8"))
        session.record(Path(path), countdown)
    if (folder / "leave").exists():
        session.stop()


def _thumbnail(answer: Answer) -> Image:
    image = answer.arrival.picture.colour
    scale = THUMBNAIL / max(image.shape[:2])
    size = [max(round(side * scale), 1) for side in image.shape[1::-1]]
    small = cv2.pyrDown(cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_NEAREST))
    if answer.shown.landmarks is not None:
        draw_contours(small, answer.shown.landmarks[:, :2] * scale, 1.0)
    return small
