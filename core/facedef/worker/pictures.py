"""Pictures of a clip for the user to mark, counted and turned just as they will be tracked."""

import json
from pathlib import Path
from typing import Any

import cv2

from ..common.progress import Progress, counting
from ..footage.video import Video

MOST_PICTURES = 300
LONGEST_SIDE = 1920  # pixels


def pictures_step(folder: Path, progress: Progress, wanted: list[int], **clip: Any) -> None:
    """Some spread over the clip, and the `wanted` frames."""
    video, frames = Video(**clip), []
    stride, scale = -(-video.expected_frames // MOST_PICTURES), min(LONGEST_SIDE / max(video.size), 1.0)
    done = counting(progress, "Reading", video.expected_frames)
    for count, (_, image) in enumerate(video):
        if count % stride == 0 or video.start + count in wanted:
            frames.append(video.start + count)
            small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            (folder / f"{frames[-1]}.jpg").write_bytes(
                cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 88])[1].tobytes()
            )
            done(count + 1)
    told = {"width": video.size[0], "height": video.size[1], "frames": frames}
    (folder / "pictures.json").write_text(json.dumps(told), encoding="utf-8")
