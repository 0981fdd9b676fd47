"""Folds of the skin, to which the landmarks are blind: between the brows, across the nose, and beside it.

Each is read as the depth of the valleys in the logarithm of brightness, over the contrast of the whole face. So neither
the exposure nor the hardness of the light changes it much. Puffed cheeks are read from their outline, and
from how they turn to the light.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...common.arrays import Floats
from ..face_image import FaceImage
from ..topology import EYE_CORNERS, OUTER_MOUTH_CORNERS

SLOW = True
FOLDS = ("furrows", "bridge", "nasolabial", "bulge", "swell")
GLASSES = 3.0  # how much lines on the flanks of the nose, where a frame's rims lie, discount those across it
FRINGE = 2.0  # and upright lines high on the forehead, which are hair, those between the brows
_LOG = np.log(np.arange(256, dtype=np.float32) + 20)


@dataclass(frozen=True, eq=False)
class Patch:
    """Skin seen from the front, at a pixel for a millimetre. Places are in millimetres of head space."""

    places: dict[int, tuple[float, float]]  # of the landmarks that carry it
    left: int
    top: int
    size: tuple[int, int]

    @cached_property
    def _fit(self) -> Floats:
        pixels = (np.array(list(self.places.values())) - [self.left, self.top]) * [1, -1]
        return np.linalg.pinv(np.c_[pixels, np.ones(len(pixels))])

    def levels(self, grey: Floats, landmarks: Floats, marks: list[int] | None = None) -> Floats:
        to_picture = (self._fit @ landmarks[marks or list(self.places)]).T
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.LUT(cv2.warpAffine(grey, to_picture, self.size, flags=flags, borderMode=cv2.BORDER_REPLICATE), _LOG)

    def box(self, near: int, far: int, low: int, high: int) -> Floats:
        """The pixels that are between two distances from the middle of the face, and between two heights."""
        y, x = np.mgrid[self.top : self.top - self.size[1] : -1, self.left : self.left + self.size[0]]
        return (np.abs(x) >= near) & (np.abs(x) <= far) & (y >= low) & (y <= high)


_FACE = Patch({33: (-44, 31), 263: (44, 31), 9: (0, 49), 129: (-18, -7), 358: (18, -7)}, -48, 55, (97, 80))
_NOSE = Patch(
    {151: (0, 62), 9: (0, 49), 107: (-14, 51), 336: (14, 51), 6: (0, 29), 114: (-14, 16), 343: (14, 16)},
    *(-18, 76, (37, 68)),
)
_CHEEK = Patch(
    {358: (18, -7), 423: (23, -12), 426: (30, -18), 436: (36, -25), 266: (29, -5), 425: (39, -12)}, 13, 6, (36, 33)
)
_RIGHT_CHEEK = [129, 203, 206, 216, 36, 205]
_GLABELLA = _NOSE.box(0, 8, 44, 57)
_FOREHEAD = _NOSE.box(0, 14, 63, 71)
_BRIDGE = _NOSE.box(0, 6, 30, 44)
_FLANKS = _NOSE.box(6, 13, 14, 26)
# The fold runs down and outwards from the wing of the nose. Each row is searched across it.
_FOLD_ROWS = np.arange(6, 27)[:, None]
_FOLD_COLUMNS = np.round(12 + 0.55 * (_FOLD_ROWS - 6) + np.arange(-5, 6)).astype(int)
_ACROSS_FOLD = 0.85, -0.53
_JAW_LINES = np.array([[132, 58, 172, 136, 150], [361, 288, 397, 365, 379]])
_ALONG_JAW = np.array([np.interp(np.linspace(0.5, 3, 14), range(5), row) for row in np.eye(5)]).T
_OUTWARDS = np.arange(-10, 11)  # millimetres
_JAW_ANGLES = np.array([[58, 132], [288, 361]])
_BESIDE_MOUTH = np.linspace(0.1, 0.2, 8)  # shares of the way from the corner of the mouth to the angle of the jaw
_MID_CHEEK = np.linspace(0.5, 0.7, 8)
EYE_SPAN = 88  # millimetres between the outer corners


def curvatures(levels: Floats, blur: float) -> list[Floats]:
    """Along x, along y, and mixed. A dark line is positive across itself."""
    blurred = cv2.GaussianBlur(levels, (0, 0), blur)
    return [cv2.Sobel(blurred, -1, *orders, scale=0.25) for orders in ((2, 0), (0, 2), (1, 1))]


def valleys(bends: Floats) -> float:
    dark = np.maximum(bends, 0)
    return float(dark @ dark / len(dark)) ** 0.5


def _nasolabial(levels: Floats) -> float:
    xx, yy, xy = curvatures(levels, 2.0)
    x, y = _ACROSS_FOLD
    return float((x * x * xx + y * y * yy + 2 * x * y * xy)[_FOLD_ROWS, _FOLD_COLUMNS].max(axis=1).mean())


def _bulge(grey: Floats, landmarks: Floats) -> float:
    """Millimetres by which the cheeks' edges in the picture are further apart than the landmarks on them."""
    line = _ALONG_JAW @ landmarks[_JAW_LINES]
    outwards = line - landmarks[[1, 13]].mean(axis=0)
    span = np.linalg.norm(np.diff(landmarks[EYE_CORNERS], axis=0))
    steps = outwards / np.linalg.norm(outwards, axis=-1, keepdims=True).clip(1e-9) * span / EYE_SPAN
    x, y = (
        (line[..., None] + steps[..., None] * _OUTWARDS)
        .reshape(-1, 2, len(_OUTWARDS))
        .swapaxes(0, 1)
        .astype(np.float32)
    )
    levels = _LOG[cv2.remap(grey, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)]
    edges = np.abs(cv2.Sobel(cv2.GaussianBlur(levels, (5, 1), 1), -1, 1, 0, ksize=1)).reshape(2, -1, len(_OUTWARDS))
    edges = edges.mean(axis=1) * np.exp(-((_OUTWARDS / 9) ** 2) / 2) + 1e-4
    votes = (edges / edges.max(axis=1, keepdims=True)) ** 6
    return float((votes @ _OUTWARDS / votes.sum(axis=1)).sum())


def _swell(grey: Floats, landmarks: Floats) -> float:
    """How much brighter the middle of the cheeks is than the skin beside the mouth. Light from one side cancels."""
    corners = landmarks[OUTER_MOUTH_CORNERS, None]
    angles = landmarks[_JAW_ANGLES].mean(axis=1, keepdims=True)
    places = corners + np.r_[_BESIDE_MOUTH, _MID_CHEEK][:, None] * (angles - corners)
    x, y = np.moveaxis(places, 2, 0).astype(np.float32, order="C")
    levels = _LOG[cv2.remap(grey, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)]
    return float(np.diff(levels.reshape(2, 2, -1).mean(axis=(0, 2)))[0])


def contrast_of(face: FaceImage) -> float:
    """The depth of a fold that counts as one."""
    return 0.1 * float(cv2.meanStdDev(_FACE.levels(face.grey, face.points))[1][0, 0]) + 0.003


def read(face: FaceImage) -> Floats:
    """(5,) in the order of FOLDS."""
    grey = face.grey
    landmarks = face.points
    contrast = contrast_of(face)
    xx, yy, _ = curvatures(_NOSE.levels(grey, landmarks), 1.1)
    upright = cv2.blur(xx, (1, 7))
    furrows = valleys(upright[_GLABELLA]) / (contrast + FRINGE * valleys(upright[_FOREHEAD]))
    bridge = valleys(cv2.blur(yy, (9, 1))[_BRIDGE]) / (contrast + GLASSES * valleys((xx + yy)[_FLANKS]))
    beside = [_nasolabial(_CHEEK.levels(grey, landmarks, marks)) for marks in (None, _RIGHT_CHEEK)]
    cheeks = _bulge(grey, landmarks), _swell(grey, landmarks)
    return np.array([furrows, bridge, sum(beside) / 2 / contrast, *cheeks], np.float32)
