"""An appearance model of the marked frames (thesis 2.3.2), against which the patches of skin are found.

The frames are unwrapped into the chart, where they are free of shape. Their mean and principal components span the
appearances of the face. A frame is compared with the nearest such appearance, never with the frame before, so nothing
drifts. The components' amounts vary over the face, since a smile's mouth may come with a frown's brows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...common.arrays import Floats, Ints
from ...geometry.mesh import ramp
from ...vision.patches import Patches, Texture
from ...vision.reel import GreyFrame
from ..skin.chart import HEIGHT, PIXEL, WIDTH
from ..skin.flow import BLUR_NOISE, FACING
from .face import PATCHES, Face, Seen

NOISE = 0.0012  # metres that no shape can follow; wide, since neighbouring patches share their errors
MATCH = 0.45, 0.8  # correlations between which a patch begins to be believed
MOST_MODES = 8
CELL = 8  # pixels of the chart between the places at which the amounts are fitted
RIDGE = 0.05  # of a pattern's variance
_AROUND = np.array([[0, -3, 3, -3, 3], [0, -3, -3, 3, 3]])


@dataclass(frozen=True, eq=False)
class Match:
    seen: Seen
    pattern: Floats  # (HEIGHT, WIDTH) the frame's texture in the chart
    shifts: Floats  # (patches, 2) in the chart
    matches: Floats  # (patches,) from 0 to 1
    facings: Floats  # likewise

    @property
    def quality(self) -> float:
        """The share of the skin that faces the camera and looks as it should."""
        return float(self.matches @ self.facings / (self.facings.sum() + 1))


def _local_means(images: Floats) -> Floats:
    """(rows, columns, c) of images (c, HEIGHT, WIDTH), around each cell."""
    cells = [cv2.resize(each, (WIDTH // CELL, HEIGHT // CELL), interpolation=cv2.INTER_AREA) for each in images]
    return np.stack([cv2.GaussianBlur(each, (0, 0), 1.3) for each in cells], axis=2)


class Appearance:
    def __init__(self, face: Face, patterns: Sequence[Floats], shown: Sequence[Floats]) -> None:
        """From textures in the chart, each with how well (HEIGHT, WIDTH) it shows the skin."""
        self.face = face
        self._texture = Texture(face.chart.mask)
        appearances = np.array(patterns)
        weights = np.array(shown) + np.float32(1e-3)
        self._mean = (appearances * weights).sum(axis=0) / weights.sum(axis=0)
        rows = ((appearances - self._mean) * weights.clip(max=1)).reshape(len(appearances), -1)
        mixes = np.linalg.eigh(rows @ rows.T)[1].T[::-1][: min(MOST_MODES, len(rows) - 1)]
        self._modes = (mixes @ rows).reshape(-1, HEIGHT, WIDTH)
        if len(mixes):
            grams = np.stack([_local_means(self._modes * mode) for mode in self._modes], axis=3)
            self._inverses = np.linalg.inv(grams + np.float32(RIDGE) * np.eye(len(mixes), dtype=np.float32))
        else:
            self._only = Patches(self._mean, face.chart.pixels)

    @staticmethod
    def of(face: Face, pictures: Sequence[GreyFrame], states: Floats) -> "Appearance":
        """The first frame places the skin. The others are shifted onto it wherever they match."""
        texture = Texture(face.chart.mask)
        shown = [ramp(face.facings(state), *FACING) for state in states]
        patterns = [texture(pictures[0].at(face.places(states[0])))]
        shown[0] = shown[0] * 2
        for picture, state in zip(pictures[1:], states[1:], strict=True):
            match = Appearance(face, patterns, shown[: len(patterns)]).find(picture, state)
            patterns.append(_straightened(match, face.chart.pixels))
        return Appearance(face, patterns, shown)

    def _nearest(self, pattern: Floats) -> Floats:
        amounts = (self._inverses @ _local_means(self._modes * (pattern - self._mean))[..., None])[..., 0]
        spread = (cv2.resize(np.ascontiguousarray(each), (WIDTH, HEIGHT)) for each in amounts.transpose(2, 0, 1))
        return sum((mode * amount for mode, amount in zip(self._modes, spread, strict=True)), self._mean)

    def find(self, picture: GreyFrame, state: Floats) -> Match:
        """The patches in a picture, from a guess at its state."""
        face = self.face
        centres = self.face.chart.pixels
        places = face.places(state)
        pattern = self._texture(picture.at(places))
        patches = Patches(self._nearest(pattern), centres) if len(self._modes) else self._only
        shifts, correlations = patches.find(pattern, np.zeros(centres.shape, np.float32))
        matches = ramp(correlations, *MATCH)
        facings = ramp(face.facings(state, (centres[:, 1], centres[:, 0])), *FACING)
        pixels = np.zeros((len(face.points), 2), np.float32)
        roots = np.zeros((len(face.points), 2, 2), np.float32)
        slopes = _slopes(places, centres)
        pixels[PATCHES] = places[centres[:, 1], centres[:, 0]] + (slopes @ shifts[..., None])[..., 0]
        blur = BLUR_NOISE * slopes @ np.linalg.inv(patches.sharpness + 1e-4 * np.eye(2)) @ slopes.swapaxes(1, 2)
        spread = blur + face.strangeness * (NOISE * face.scale(state)) ** 2 * np.eye(2)
        believed = np.sqrt(matches * facings)[:, None, None]
        roots[PATCHES] = np.linalg.cholesky(np.linalg.inv(spread)).swapaxes(1, 2) * believed
        return Match(Seen(pixels, roots), pattern, shifts, matches, facings)


def _slopes(places: Floats, centres: Ints) -> Floats:
    """(patches, 2, 2) from a shift in the chart to one in the picture. A median leaves out the gap of an open mouth."""
    rows, columns = (centres[:, axis, None] + _AROUND[axis] for axis in (1, 0))
    rows = rows.clip(0, HEIGHT - 2)
    columns = columns.clip(0, WIDTH - 2)
    steps = np.stack([places[rows, columns + 1], places[rows + 1, columns]], axis=3) - places[rows, columns][..., None]
    return np.sort(steps, axis=1)[:, len(_AROUND[0]) // 2]


def _straightened(match: Match, centres: Floats) -> Floats:
    """The pattern without the shifts that its patches were found at."""
    field = np.zeros((HEIGHT, WIDTH, 3), np.float32)
    weights = match.matches * match.facings
    field[centres[:, 1], centres[:, 0]] = np.c_[match.shifts, np.ones(len(centres))] * weights[:, None]
    smooth = cv2.GaussianBlur(field, (0, 0), 0.004 / PIXEL)
    rows, columns = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)
    x, y = (grid + smooth[..., axis] / (smooth[..., 2] + np.float32(5e-4)) for axis, grid in enumerate((columns, rows)))
    return cv2.remap(match.pattern, x, y, cv2.INTER_LINEAR)
