"""Following patches of skin from a reference picture, whatever the light (thesis 6.1)."""

import cv2
import numpy as np

from ..common.arrays import Floats

WINDOW = 16  # pixels along a patch
SHADING = 3.0  # pixels; what varies more slowly than this is light, not texture
FLAT = 0.02  # contrast below this share of the brightness is left weak, since it is mostly noise
STOP = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 6, 0.08  # Lucas-Kanade's iterations, and its last step
_LOG = np.log(np.arange(256, dtype=np.float32) + 10)
_SAMPLES = np.mgrid[-7:8:2, -7:8:2].reshape(2, -1).T.astype(np.float32)


def _blurred(image: Floats) -> Floats:
    return cv2.GaussianBlur(image, (13, 13), SHADING)


class Texture:
    """Turns grey pictures into their fine pattern at unit contrast, and zero outside a soft mask."""

    def __init__(self, mask: Floats) -> None:
        self._mask = mask
        self._cover = 1 / (_blurred(mask) + 1e-4)

    def __call__(self, grey: Floats) -> Floats:
        levels = cv2.LUT(grey, _LOG)
        pattern = (levels - _blurred(levels * self._mask) * self._cover) * self._mask
        return pattern / cv2.sqrt(_blurred(pattern * pattern) + np.float32(FLAT**2))


def _bytes(pattern: Floats) -> Floats:
    return cv2.convertScaleAbs(np.maximum(pattern, -128 / 45), alpha=45, beta=128)


class Patches:
    """Around some pixels (p, 2) of a reference pattern."""

    def __init__(self, reference: Floats, pixels: Floats) -> None:
        self._reference = _bytes(reference)
        self._pixels = pixels.astype(np.float32)[:, None]
        self._looks = self._look(reference, self._pixels)
        slopes = [cv2.Sobel(reference, -1, *order) / 8 for order in ((1, 0), (0, 1))]
        moments = [[cv2.blur(a * b, (WINDOW, WINDOW))[pixels[:, 1], pixels[:, 0]] for a in slopes] for b in slopes]
        self.sharpness: Floats = np.moveaxis(np.array(moments), 2, 0)  # (p, 2, 2); an edge is sharp only across itself

    @staticmethod
    def _look(pattern: Floats, pixels: Floats) -> Floats:
        x, y = (pixels[..., axis] + _SAMPLES[:, axis] for axis in (0, 1))  # OpenCV 5 misreads them as one map
        samples = cv2.remap(pattern, x, y, cv2.INTER_LINEAR)
        return samples / (np.sqrt(np.einsum("ps,ps->p", samples, samples))[:, None] + 1e-6)

    def find(self, pattern: Floats, guess: Floats) -> tuple[Floats, Floats]:
        """How far each patch has moved (p, 2), from a guess at that, and its correlation (p,) with the reference."""
        found, alive, _ = cv2.calcOpticalFlowPyrLK(
            self._reference,
            _bytes(pattern),
            self._pixels,
            self._pixels + guess[:, None],
            winSize=(WINDOW, WINDOW),
            maxLevel=1,
            criteria=STOP,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        return (found - self._pixels)[:, 0], np.einsum("ps,ps->p", self._look(pattern, found), self._looks) * alive[
            :, 0
        ]
