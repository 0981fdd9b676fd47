"""From a source's name to a live session, and from its recording to a take."""

import math
import os
from dataclasses import replace
from pathlib import Path

from ...common.defaults import PHONE
from ...common.errors import FaceDefError
from ...common.progress import Progress
from ...footage.feeds.feed import Feed, PlayedClip
from ...footage.feeds.systems import camera
from ...footage.feeds.webcam import Webcam
from ...footage.video import Video
from ...formats.facemodel import load_model
from ...model.builtin import builtin_model
from ...takes.settings import Settings
from ...takes.take import Take
from ...tracking.live.learning import LiveSettings
from ..performer import read_performer
from ..solving.take import ready
from ..track import given_camera, video_take
from .phone import PhoneSession
from .session import Session

File = str | os.PathLike[str] | None


def feed_of(source: str) -> Feed:
    """A camera's number, or a clip."""
    return Webcam(camera(int(source))) if source.isdecimal() else PlayedClip(Path(source))


def session_of(
    source: str,
    model: File = None,
    performer: File = None,
    focal: float | None = None,
    lens: float | None = None,
    patience: float = math.inf,
) -> Session | PhoneSession:
    """The source is a camera's number, a clip, or the address at which to wait `patience` seconds for a phone."""
    if source.startswith(PHONE):
        return PhoneSession(source, patience)
    if source.startswith("vmc://"):
        raise FaceDefError(f"Live cannot follow VMC. Put that address under Send To; for an iPhone, use {PHONE}:PORT.")
    own = ready(None if model is None else load_model(model))
    person = read_performer(performer) if performer else None
    feed = feed_of(source)
    return Session(feed, LiveSettings(own, feed.size, given_camera(feed.size, focal, lens), person))


def recorded_take(session: Session | PhoneSession, progress: Progress) -> Take | None:
    """Solved as a whole. None if nothing was recorded."""
    if isinstance(session, PhoneSession):
        return session.take()
    if not (session.recorder and session.recorder.frames and session.recorder.path.exists()):
        return None
    path = session.recorder.path
    live = session.tracker.settings
    try:
        video = Video(path)
        settings = Settings(
            focal=float(live.camera.focal) if live.camera else None,
            rate=float(video.rate),
            model=None if live.model is builtin_model() else live.model,
        )
        take = video_take(video, settings, live.performer, progress)
    except FaceDefError as error:
        raise FaceDefError(f"{session.fault or error} The recording is kept as {path}.") from None
    assert take.filming is not None
    ahead = session.tracker.ahead
    return take if ahead is None else replace(take, filming=replace(take.filming, ahead=ahead.as_matrix()))
