"""Which frames the networks need not see, because their neighbours tell all."""

from collections.abc import Iterable, Iterator
from itertools import count

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from .networks import Crop
from .topology import EYE_CORNERS, LOWER_LIP, UPPER_LIP

LONGEST_SKIP = 0.09  # seconds between two frames that the networks see
NEARLY_SHUT = 0.035  # the gap between the lips, in distances between the eyes' outer corners
GLIMPSE = 64  # pixels along the face's crop, in the pictures by which frames are compared
SUDDEN = 0.33  # of the face's contrast: a frame that departs this far from its neighbours' mean, anywhere, is looked at


def with_neighbours(
    pictures: Iterable[tuple[float, Image]],
) -> Iterator[tuple[float, Image, tuple[Image, Image] | None]]:
    """Each picture with its time. Every second one may be skipped, and has the pictures before and after it."""
    frames = iter(pictures)
    before, frame = None, next(frames, None)
    for number in count():
        if frame is None:
            return
        after = next(frames, None)
        if number % 2 and before and after and after[0] - before[0] < LONGEST_SKIP:
            yield *frame, (before[1], after[1])
        else:
            yield *frame, None
        before, frame = frame, after


def is_between(images: list[Image], crop: Crop) -> bool:
    """Whether the face in the second of three frames is the mean of the others: no blink, no closure, no cut."""
    middle_part = slice(GLIMPSE // 5, -GLIMPSE // 6), slice(GLIMPSE // 4, -GLIMPSE // 4)
    greys = (cv2.cvtColor(crop.cut(image, 2 * GLIMPSE, sharp=False), cv2.COLOR_BGR2GRAY) for image in images)
    before, middle, after = (cv2.pyrDown(grey)[middle_part].astype(np.float32) for grey in greys)
    return float(cv2.blur(np.abs(middle - (before + after) / 2), (5, 3)).max()) < SUDDEN * float(middle.std())


def lips_meet_between(before: Floats | None, after: Floats | None) -> bool:
    if before is None or after is None:
        return False
    both = np.array([before, after])[..., :2]
    gaps = np.linalg.norm((both[:, UPPER_LIP[3:6]] - both[:, LOWER_LIP[3:6]]).mean(axis=1), axis=1)
    gaps /= np.linalg.norm(both[:, EYE_CORNERS[0]] - both[:, EYE_CORNERS[1]], axis=1)
    return bool(gaps.min() < NEARLY_SHUT and abs(gaps[0] - gaps[1]) > NEARLY_SHUT / 2)
