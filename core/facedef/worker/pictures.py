"""Pictures of a clip for the user to mark, counted and turned just as they will be tracked."""

from pathlib import Path

import cv2

from ..common.progress import Progress, counting
from ..footage.video import Video
from .jobs import ReadPictures
from .messages import leave
from .news import Pictures

MOST_PICTURES = 300
LONGEST_SIDE = 1920  # pixels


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
