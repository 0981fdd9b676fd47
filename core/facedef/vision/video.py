"""Video files, streamed frame by frame with their true times."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import cv2

from ..arrays import Image
from ..errors import FaceDefError, FaceDefWarning

FALLBACK_RATE = 30.0  # frames a second, for a file that states none
COMPLETE_SHARE = 0.9  # containers only estimate their length; below this share a clip is cut short


def _open(path: Path) -> cv2.VideoCapture:
    # FFmpeg and OpenCV would print their own complaints beside our one sentence.
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    # An absolute path keeps FFmpeg from taking a name with a colon for a network address.
    return cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)


class Video:
    """A clip, upright and with square pixels. Iterating gives (seconds from the first frame, image)."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise FaceDefError(f"{path} is a folder, not a video." if self.path.is_dir() else f"{path} does not exist.")
        if self.path.stat().st_size == 0:
            raise FaceDefError(f"{self.path.name} is empty.")
        capture = _open(self.path)
        try:
            readable, image = capture.read()
            # FFmpeg will draw a text file as the frames of a terminal.
            if not readable or int(capture.get(cv2.CAP_PROP_FOURCC)) == int.from_bytes(b"ansi", "little"):
                raise FaceDefError(f"{self.path.name} is not a video that can be read.")
            rate = capture.get(cv2.CAP_PROP_FPS)
            self.rate = rate if 0 < rate < 1000 else FALLBACK_RATE
            self.expected_frames = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 1)
            self.size = _displayed_size(capture, image)
        finally:
            capture.release()

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        capture = _open(self.path)
        count, start, time = 0, 0.0, 0.0
        try:
            while (image := capture.read()[1]) is not None:
                stamp = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                if count == 0:
                    start = stamp
                else:  # frames that a decoder flushes at the end may have no stamp
                    time = stamp - start if stamp - start > time else time + 1 / self.rate
                count += 1
                yield time, image if image.shape[1::-1] == self.size else cv2.resize(image, self.size)
        finally:
            capture.release()
        if max(count, time * self.rate + 1) < COMPLETE_SHARE * self.expected_frames - 1:
            message = f"{self.path.name} ends early: only {count} of its {self.expected_frames} frames could be read."
            warnings.warn(message, FaceDefWarning, stacklevel=2)


def _displayed_size(capture: cv2.VideoCapture, image: Image) -> tuple[int, int]:
    height, width = image.shape[:2]
    wide, high = capture.get(cv2.CAP_PROP_SAR_NUM), capture.get(cv2.CAP_PROP_SAR_DEN)
    aspect = wide / high if wide > 0 and high > 0 else 1.0
    if round(capture.get(cv2.CAP_PROP_ORIENTATION_META)) % 180:
        return width, round(height * aspect)
    return round(width * aspect), height
