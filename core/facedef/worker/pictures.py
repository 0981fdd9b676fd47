"""Pictures of a clip for the user to mark or to choose from, counted and turned just as they will be tracked."""

from base64 import b64encode
from pathlib import Path

import cv2

from ..common.errors import SeveralFacesError
from ..common.progress import Progress, counting
from ..footage.video import Video
from ..vision.finding.selection import people_in
from ..vision.networks import Networks
from .jobs import FindPeople, ReadPictures
from .messages import leave
from .news import Pictures

MOST_PICTURES = 300
LONGEST_SIDE = 1920  # pixels
PORTRAIT = 128  # pixels
FIRST_SECONDS = 5.0  # within which somebody is to be seen
GLANCE = 0.5  # seconds between two looks


def pictures_step(folder: Path, progress: Progress, step: ReadPictures) -> None:
    video = Video(**vars(step.clip))
    frames = []
    stride = -(-video.expected_frames // MOST_PICTURES)
    scale = min(LONGEST_SIDE / max(video.size), 1.0)
    done = counting(progress, "Reading", video.expected_frames)
    for count, (_, image) in enumerate(video):
        if count % stride == 0 or video.start + count in step.wanted:
            frames.append(video.start + count)
            small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            (folder / f"{frames[-1]}.jpg").write_bytes(
                cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 88])[1].tobytes()
            )
            done(count + 1)
    leave(folder, Pictures(*video.size, frames))


def people_step(folder: Path, progress: Progress, step: FindPeople) -> None:
    video = Video(**vars(step.clip))
    networks = Networks()
    due = 0.0
    for frame, (seconds, picture) in enumerate(video.lazily()):
        if seconds > FIRST_SECONDS:
            return
        if seconds < due:
            continue
        due += GLANCE
        crops = people_in(networks, picture.colour, frame, video.glances)
        if len(crops) > 1:
            pictures = [b64encode(crop.cut(picture.colour, PORTRAIT).tobytes()).decode() for crop in crops]
            raise SeveralFacesError(f"{video.path.name} shows {len(crops)} people; choose one by Face.", pictures)
        if crops:
            return
