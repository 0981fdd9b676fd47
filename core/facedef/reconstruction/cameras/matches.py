"""The same points of the face in several views, found without trusting the rig."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from scipy import ndimage

from ...binding.template import template
from ...common.arrays import Floats, Ints
from ...common.units import MM
from ..moments import Moment
from ..surface import landmarks
from ..surface.editing import HeadState
from ..surface.matching import Matcher
from ..surface.region import chart, region

PIXEL = 0.7 * MM  # of the chart
SPACING = 6 * MM  # between the points
WINDOW = 17  # pixels around each
CONTRAST = 0.008  # as in surfels.py
ALIKE = 0.45  # the least correlation of a match
CLEAR = 0.6  # the least clearness, from 0 to 1
NOISE = 0.15 * MM  # at the face


@dataclass(frozen=True, eq=False)
class Matches:
    """Of one moment."""

    fit: HeadState
    moves: Floats  # (cameras, p, 3) in head space, by which the expression has moved each point in each picture
    speeds: Floats  # (p, 3) metres a second in head space, with the head's own motion
    pixels: Floats  # (cameras, p, 2)
    precisions: Floats  # (cameras, p) of those, in metres at the face; zero where there is none


@cache
def spread_vertices() -> Ints:
    return np.unique((region().flat / SPACING).astype(int), axis=0, return_index=True)[1]


def by_landmarks(moment: Moment, count: int, fit: HeadState) -> Matches:
    """For a rig of `count` cameras."""
    own = region()
    moved = np.tensordot(moment.weights, template().shapes[:, own.vertices], 1)
    moves = np.zeros((count, len(own.landmarks.corners), 3))
    pixels = np.zeros((count, len(own.landmarks.corners), 2))
    precisions = np.zeros(pixels.shape[:2])
    for number, sight in moment.sights.items():
        moves[number] = own.landmarks.sample(moved + sight.lag) + sight.slips
        pixels[number] = sight.landmarks
        precisions[number] = 4 * landmarks.misses(sight, fit, own.mesh.vertices + moved)[2]
    return Matches(fit, moves, own.landmarks.sample(moment.speeds), pixels, precisions)


def by_skin(moment: Moment, count: int, fit: HeadState, vertices: Floats) -> Matches:
    """The skin around each vertex, from the view that shows it best, is found in the others by Lucas-Kanade."""
    sights = list(moment.sights.values())
    own = chart(PIXEL)
    chosen = spread_vertices()
    clear = np.array([each.clearness(fit, vertices) for each in sights])
    matcher = Matcher(sights, clear, own)
    patterns = [
        np.tanh(each / CONTRAST) * (weight > 0.1)
        for each, weight in zip(matcher.patterns(fit, vertices)[0], matcher.weights, strict=True)
    ]
    pictures = [(128 + 127 * each).astype(np.uint8) for each in patterns]
    starts = (region().flat[chosen] / PIXEL - 0.5).astype(np.float32)
    shown = np.array([_at(cv2.blur(each, (WINDOW, WINDOW)), starts) for each in matcher.weights])
    best = shown.argmax(axis=0)
    moved = np.tensordot(moment.weights, template().shapes[:, region().vertices], 1)
    moves = np.zeros((count, len(chosen), 3))
    pixels = np.zeros((count, len(chosen), 2))
    precisions = np.zeros(pixels.shape[:2])
    for index, (number, sight) in enumerate(moment.sights.items()):
        places = starts.copy()
        alike = np.ones(len(chosen))
        for other in set(best) - {index}:
            places[best == other], alike[best == other] = _found(
                pictures[other], pictures[index], starts[best == other]
            )
        seen = sight.of(fit).project(vertices + sight.lag)
        pixels[number] = np.array([_at(own.picture(each), places) for each in seen.T[:2]]).T
        whole = _at(own.picture(np.ones(len(vertices))), places) > 0.999
        precisions[number] = whole * (alike > ALIKE) * (shown[index] > CLEAR) * (alike / NOISE) ** 2
        moves[number] = (moved + sight.lag)[chosen]
    return Matches(fit, moves, moment.speeds[chosen], pixels, precisions * ((precisions > 0).sum(axis=0) > 1))


def _at(picture: Floats, places: Floats) -> Floats:
    return ndimage.map_coordinates(picture.astype(np.float32), places.T[::-1], order=1).T


def _found(one: Floats, other: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """The places in the other picture, and the windows' correlations."""
    places = cv2.calcOpticalFlowPyrLK(one, other, starts, starts.copy(), winSize=(WINDOW, WINDOW), maxLevel=1)[0]
    window = np.mgrid[:WINDOW, :WINDOW].reshape(2, -1).T - WINDOW // 2
    a, b = (_at(each - 128.0, at[:, None] + window) for each, at in ((one, starts), (other, places)))
    return places, (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1) + 1)
