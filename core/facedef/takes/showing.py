"""How a take is shown: where its face is in the footage, the colour of its fit, and its thumbnail."""

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from ..model.head import builtin_head
from ..model.portrait import Portrait
from .fixes import landmarks_at, tracked
from .take import Take

HEAD_MIDDLE = np.array([0, 0.02, 0.06])  # metres in head space, of a portrait of a head
HEAD_ROOM = np.array([0.256, 0.32])  # its width and height
TRAVEL_MARGIN = 0.8  # of that room, around every place of a head that moves
SHADES = {0.25: (1, 0.15, 0.1), 0.5: (1, 0.8, 0.1), 0.75: (0.35, 1, 0.4)}  # red, green and blue, by confidence
THUMBNAIL = 96  # pixels
EARLY = 10.0  # seconds within which the thumbnail's frame lies, so that it is quick to reach


def fit_colours(confidence: Floats) -> Floats:
    """(frames, 3) from 0 to 1: green where the tracker is sure, through yellow, to red."""
    return np.stack([np.interp(confidence, list(SHADES), each) for each in zip(*SHADES.values(), strict=True)], -1)


def head_window(take: Take) -> tuple[Floats, Floats]:
    """The middle and the size, in the footage's pixels, of a portrait that holds the head for nearly all the take."""
    camera = tracked(take)[1].camera
    seen = take.found | ~take.found.any()
    middles = (take.rotations @ HEAD_MIDDLE + take.positions)[seen]
    pixels = camera.project(middles)[:, :2]
    room = HEAD_ROOM * camera.focal / -middles[:, 2:]
    low, high = (np.percentile(pixels + side * TRAVEL_MARGIN / 2 * room, 50 + 48 * side, axis=0) for side in (-1, 1))
    whole = np.array([camera.width, camera.height])
    wanted = np.maximum(high - low, np.median(room, axis=0)).clip(max=whole)
    size = HEAD_ROOM * (wanted / HEAD_ROOM).max()
    slack = ((whole - size) / 2).clip(0)
    return ((low + high) / 2).clip(whole / 2 - slack, whole / 2 + slack), size


def cut_out(image: Image, middle: Floats, size: Floats, height: int) -> Image:
    """A window of a picture, scaled to a height and an even width. What lies outside the picture is black."""
    left, top = np.round(middle - size / 2)
    width, rows = np.round(size).astype(int).clip(1)
    window = cv2.warpAffine(image, np.array([[1, 0, -left], [0, 1, -top]]), (width, rows), flags=cv2.INTER_NEAREST)
    method = cv2.INTER_AREA if rows > height else cv2.INTER_CUBIC
    return cv2.resize(window, (2 * round(height * size[0] / size[1] / 2), height), interpolation=method)


def telling_frame(take: Take) -> int:
    """An early one with a strong expression, of which the tracker is sure."""
    strength = (np.linalg.norm(take.expressions, axis=1) + 1) * take.confidence
    return int((strength * (take.times <= EARLY)).argmax())


def footage_thumbnail(take: Take, frame: int, picture: Image) -> Image:
    pixels = tracked(take)[1].camera.project(landmarks_at(take, frame))[:, :2]
    low = pixels.min(axis=0)
    high = pixels.max(axis=0)
    return cut_out(picture, (low + high) / 2, np.full(2, 1.25 * (high - low).max()), THUMBNAIL)


def drawn_thumbnail(take: Take) -> Image:
    """For a take without footage: the built-in head with its expression."""
    head = builtin_head()
    picture = Portrait(head).of(head.posed(take.expressions[telling_frame(take)]))
    return cut_out(picture, np.array(picture.shape[1::-1]) / 2, np.full(2, 0.9 * picture.shape[1]), THUMBNAIL)
