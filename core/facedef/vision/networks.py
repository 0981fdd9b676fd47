"""Google's three face networks."""

import io
import zipfile
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from .engines import Engine, engine
from .network_file import network_bundle
from .topology import EYE_CORNERS, SCORED_LANDMARKS

DETECTOR_SIZE = 128
LANDMARK_SIZE = 256
CROP_MARGIN = 1.5  # the landmark network was trained on crops this much larger than the face
MIN_DETECTION = 0.5  # probability
QUARTER = np.pi / 2


@dataclass(frozen=True)
class Crop:
    """A turned square of a picture, in pixels and radians."""

    x: float
    y: float
    side: float
    angle: float

    @staticmethod
    def around(landmarks: Floats) -> "Crop":
        """The crop in which the network expects a face with these landmarks (478, 2 or more)."""
        low = landmarks[:, :2].min(axis=0)
        high = landmarks[:, :2].max(axis=0)
        right, left = landmarks[EYE_CORNERS, :2]
        return _levelled((low + high) / 2, (high - low).max(), left - right)

    def to_picture(self, size: int) -> Floats:
        """(2, 3) map from the crop, `size` pixels wide, to the picture. Both count from a corner."""
        cos = np.cos(self.angle)
        sin = np.sin(self.angle)
        along = cos * self.side / size
        across = sin * self.side / size
        x = self.x - (along - across) * size / 2
        y = self.y - (along + across) * size / 2
        return np.array([[along, -across, x], [across, along, y]])

    def from_picture(self, points: Floats, size: int) -> Floats:
        """(p, 2) where points of the picture are in the cut, from the centre of its first pixel as in OpenCV."""
        matrix = self.to_picture(size)
        return (points[:, :2] - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T - 0.5

    @property
    def quarters(self) -> int:
        """The nearest number of quarter turns, clockwise."""
        return round(self.angle / QUARTER) % 4

    def distance(self, other: "Crop") -> float:
        """How far apart two crops are in place and size, in sides."""
        shift = np.hypot(self.x - other.x, self.y - other.y) / max(self.side, other.side)
        return float(shift + abs(np.log(self.side / other.side)) / 2)

    def unturned(self, image: Image, size: int, sharp: bool = True) -> tuple["Crop", Image]:
        """The nearest crop of whole pixels along the picture's axes, and its cut, which is far quicker to make."""
        factor = int(self.side / size / 2) + 1 if sharp else 1
        side = factor * max(round(self.side / factor), 1)
        low = np.round([self.y - side / 2, self.x - side / 2]).astype(int)
        limit = np.array(image.shape[:2])
        own = Crop(low[1] + side / 2, low[0] + side / 2, side, 0.0)
        top, left = low.clip(0, limit)
        bottom, right = (low + side).clip(0, limit)
        if top == bottom or left == right:
            return own, own.cut(image, size)
        borders = top - low[0], low[0] + side - bottom, left - low[1], low[1] + side - right
        part = image[top:bottom, left:right]
        part = cv2.copyMakeBorder(part, *borders, cv2.BORDER_REPLICATE) if any(borders) else part
        if factor > 1:
            part = cv2.resize(part, (side // factor,) * 2, interpolation=cv2.INTER_AREA)
        return own, cv2.resize(part, (size, size))

    def cut(self, image: Image, size: int) -> Image:
        matrix = self.to_picture(size)
        # Bilinear sampling skips pixels beyond a factor of two, which turns noise into jitter.
        factor = int(self.side / size / 2) + 1
        if factor > 1:
            corners = matrix @ np.array([[0, 0, size, size], [0, size, 0, size], [1, 1, 1, 1]])
            limit = np.array(image.shape[1::-1]) // factor
            low = (corners.min(axis=1) // factor - 1).clip(0, limit - 1).astype(int)
            high = (corners.max(axis=1) // factor + 2).clip(low + 1, limit).astype(int)
            part = image[low[1] * factor : high[1] * factor, low[0] * factor : high[0] * factor]
            image = cv2.resize(part, tuple(high - low), interpolation=cv2.INTER_AREA)
            matrix /= factor
            matrix[:, 2] -= low
        matrix[:, 2] += matrix[:, :2].sum(axis=1) / 2 - 0.5  # OpenCV counts from a pixel's centre
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(image, matrix, (size, size), flags=flags, borderMode=cv2.BORDER_REPLICATE)


def _levelled(centre: Floats, extent: float, eye_line: Floats) -> Crop:
    angle = np.arctan2(eye_line[1], eye_line[0])
    return Crop(float(centre[0]), float(centre[1]), max(CROP_MARGIN * float(extent), 1.0), float(angle))


def _anchors() -> Floats:
    """(896, 2) centres of the detector's anchors, in its input pixels."""
    grids = [(np.mgrid[:n, :n][::-1].reshape(2, -1).T + 0.5).repeat(k, axis=0) / n for n, k in ((16, 2), (8, 6))]
    return np.concatenate(grids) * DETECTOR_SIZE


def _probability(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def _load(name: str, *outputs: str) -> Engine:
    with zipfile.ZipFile(io.BytesIO(network_bundle())) as bundle:
        return engine(bundle.read(f"face_{name}.tflite"), outputs)


def _rgb(image: Image, scale: float) -> Floats:
    return cv2.cvtColor(image, cv2.COLOR_BGR2RGB) * np.float32(scale)


class Landmarks(NamedTuple):
    points: Floats  # (478, 3)
    presence: float  # the probability that the crop holds a face
    tongue: float  # and that its tongue sticks out


class Networks:
    """One set of the networks. A set serves one thread at a time."""

    def __init__(self) -> None:
        self._landmarks = _load("landmarks_detector", "Identity", "Identity_1", "Identity_2")
        self._scores = _load("blendshapes")
        self._anchors = _anchors()

    @cached_property
    def _detector(self) -> Engine:
        return _load("detector", "regressors", "classificators")

    def detect(self, image: Image) -> list[Crop]:
        """The faces that are at least a tenth of the picture wide, the surest first."""
        scale = DETECTOR_SIZE / max(image.shape[:2])
        height, width = (max(1, round(side * scale)) for side in image.shape[:2])
        left = (DETECTOR_SIZE - width) // 2
        top = (DETECTOR_SIZE - height) // 2
        boxed = np.zeros((DETECTOR_SIZE, DETECTOR_SIZE, 3), np.uint8)
        boxed[top : top + height, left : left + width] = cv2.resize(
            image, (width, height), interpolation=cv2.INTER_AREA
        )
        boxes, logits = self._detector(_rgb(boxed, 1 / 127.5) - 1)
        boxes = boxes.reshape(-1, 16)
        chances = _probability(logits.ravel())
        corners = np.c_[self._anchors + boxes[:, :2] - boxes[:, 2:4] / 2, boxes[:, 2:4]]
        kept = cv2.dnn.NMSBoxes(corners.tolist(), chances.tolist(), MIN_DETECTION, 0.3)
        centres = (self._anchors + boxes[:, :2] - [left, top]) / scale
        return [_levelled(centres[i], boxes[i, 2:4].max() / scale, boxes[i, 6:8] - boxes[i, 4:6]) for i in kept]

    def likeness(self, image: Image, crop: Crop) -> float:
        """The logit that a crop holds a face. It is lower for one on its side or upside down."""
        return float(self._detector(_rgb(crop.cut(image, DETECTOR_SIZE), 1 / 127.5) - 1)[1].max())

    def landmarks(self, image: Image, crop: Crop, cut: Image | None = None) -> Landmarks:
        """Of the face in a crop.

        X and Y are the picture's pixels from its top left corner. Z, in the same unit, grows away
        from the viewer from an arbitrary zero. `cut` is the crop, if that has been cut already.
        """
        cut = crop.cut(image, LANDMARK_SIZE) if cut is None else cut
        points, presence, tongue = self._landmarks(_rgb(cut, 1 / 255))
        points = points.reshape(-1, 3)
        matrix = crop.to_picture(LANDMARK_SIZE)
        placed = np.c_[points[:, :2] @ matrix[:, :2].T + matrix[:, 2], points[:, 2] * crop.side / LANDMARK_SIZE]
        return Landmarks(placed.astype(np.float32), float(_probability(presence.ravel())[0]), float(tongue.ravel()[0]))

    def scores(self, landmarks: Floats) -> Floats:
        """(52,) the blendshape network's guess at the ARKit weights, in alphabetical order."""
        points = landmarks[SCORED_LANDMARKS, :2]
        for _ in range(Crop.around(landmarks).quarters):  # it knows only faces that are more or less upright
            points = points[:, ::-1] * [1, -1]
        scores = self._scores(np.ascontiguousarray(points, np.float32))[0]
        # The network leads with a neutral score, and lacks the last name, tongueOut.
        return np.append(scores.ravel()[1:], np.float32(0))
