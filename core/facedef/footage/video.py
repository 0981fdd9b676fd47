"""Video files and image sequences, streamed frame by frame with their true times."""

import os
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from ..common.arrays import Image
from ..common.defaults import IMAGE_SUFFIXES, RATE
from ..common.errors import FaceDefError, FaceDefWarning
from ..common.limits import LONGEST_SIDE, MOST_FRAMES, check_rate
from ..common.numbered_files import frame_numbers, numbered_files
from .codecs import codec_of

COMPLETE_SHARE = 0.9  # containers only estimate their length; below this share a clip is cut short


def _open(path: Path) -> cv2.VideoCapture:
    # FFmpeg and OpenCV would print their own complaints beside our one sentence.
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    # An absolute path keeps FFmpeg from taking a name with a colon for a network address.
    return cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)


class Video:
    """A clip, upright and with square pixels. Iterating gives (seconds from its first frame, image).

    Of a path to an image or a folder, the clip is that numbered sequence, at `rate` frames a second.
    `start` and `end` are the first and the last frame to give, counted from 0.
    """

    def __init__(
        self, path: str | os.PathLike[str], start: int = 0, end: int | None = None, rate: float = RATE
    ) -> None:
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        self.path, self.start, self._end = Path(path), start, end
        self.rate, self.turn, self.offset = rate, 0, 0.0  # the tag's degrees clockwise, and the seconds before `start`
        self.files: list[Path] = []
        if start < 0 or (end is not None and end < start):
            raise FaceDefError(
                f"The frames {start} to {'the end' if end is None else end} are not a range; they count from 0."
            )
        check_rate(rate)
        if self.path.is_dir() or self.path.suffix.lower() in IMAGE_SUFFIXES:
            self.files = numbered_files(self.path, IMAGE_SUFFIXES, "video or images")
            height, width = read_picture(self.files[0]).shape[:2]
            self.size, self._whole = (width, height), len(self.files)
        else:
            self._probe()
        self.expected_frames = max((self._whole if end is None else min(end + 1, self._whole)) - start, 1)
        if max(self.size) > LONGEST_SIDE:
            raise FaceDefError(f"{self.path.name} is {max(self.size)} pixels across, and the limit is {LONGEST_SIDE}.")
        if self.expected_frames > MOST_FRAMES:
            raise self._too_long()

    def _too_long(self) -> FaceDefError:
        return FaceDefError(f"{self.path.name} has more than the limit of {MOST_FRAMES:,} frames; track a range of it.")

    def _probe(self) -> None:
        if not self.path.is_file():
            raise FaceDefError(f"{self.path} does not exist.")
        if self.path.stat().st_size == 0:
            raise FaceDefError(f"{self.path.name} is empty.")
        capture = _open(self.path)
        try:
            code = int(capture.get(cv2.CAP_PROP_FOURCC)).to_bytes(8, "little", signed=True)[:4]
            readable, image = capture.read()
            if not readable or code == b"ansi":  # FFmpeg will draw a text file as the frames of a terminal
                raise _unreadable(self.path)
            rate = capture.get(cv2.CAP_PROP_FPS)
            self.rate = rate if 0 < rate < 1000 else self.rate
            self._whole = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 1)
            self.turn = round(capture.get(cv2.CAP_PROP_ORIENTATION_META)) % 360
            self.size = _displayed_size(capture, image, self.turn)
        finally:
            capture.release()

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        count = 0
        for time, image in islice(self._stills() if self.files else self._decoded(), MOST_FRAMES + 1):
            if count == 0:
                self.offset = time
            if (count := count + 1) > MOST_FRAMES:
                raise self._too_long()
            yield time - self.offset, image if image.shape[1::-1] == self.size else cv2.resize(image, self.size)
        if count == 0:
            raise FaceDefError(f"{self.path.name} ends before frame {self.start}.")

    def _stills(self) -> Iterator[tuple[float, Image]]:
        numbered = list(zip(frame_numbers(self.files), self.files, strict=True))
        for number, file in numbered[self.start : None if self._end is None else self._end + 1]:
            image = read_picture(file)
            if image.shape[1::-1] != self.size:
                raise FaceDefError(f"{file.name} is not {self.size[0]} x {self.size[1]} pixels, as the first image is.")
            yield number / self.rate, image

    def _decoded(self) -> Iterator[tuple[float, Image]]:
        capture = _open(self.path)
        count, start, time = 0, 0.0, 0.0
        try:
            while capture.grab():
                stamp = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                if count == 0:
                    start = stamp
                else:  # frames that a decoder flushes at the end may have no stamp
                    time = stamp - start if stamp - start > time else time + 1 / self.rate
                if count >= self.start:
                    if (image := capture.retrieve()[1]) is None:
                        break
                    yield time, image
                if count == self._end:
                    return
                count += 1
        finally:
            capture.release()
        if max(count, time * self.rate + 1) < COMPLETE_SHARE * self._whole - 1:
            message = f"{self.path.name} ends early: only {count} of its {self._whole} frames could be read."
            warnings.warn(message, FaceDefWarning, stacklevel=2)


def read_picture(path: Path) -> Image:
    """Upright, whatever its orientation tag. From bytes, since OpenCV cannot open every name on Windows."""
    try:
        image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except (OSError, cv2.error):
        image = None
    if image is None:
        raise FaceDefError(f"{path.name} is not an image that can be read.")
    return image


def _unreadable(path: Path) -> FaceDefError:
    if codec := codec_of(path):
        return FaceDefError(f"{path.name} is damaged, or its codec ({codec}) cannot be read; convert it to H.264.")
    return FaceDefError(f"{path.name} is not a video that can be read.")


def _displayed_size(capture: cv2.VideoCapture, image: Image, turn: int) -> tuple[int, int]:
    height, width = image.shape[:2]
    wide, high = capture.get(cv2.CAP_PROP_SAR_NUM), capture.get(cv2.CAP_PROP_SAR_DEN)
    aspect = wide / high if wide > 0 and high > 0 else 1.0
    return (width, round(height * aspect)) if turn % 180 else (round(width * aspect), height)
