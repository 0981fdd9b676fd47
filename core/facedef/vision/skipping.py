"""Which frames the networks need not see, because the frames before and after them tell all."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from .closeups import Closeup
from .following import FaceFollower, Frame, Sighting
from .networks import Crop
from .readers import SLOW, Readings, blend
from .topology import EYE_CORNERS, LOWER_LIDS, LOWER_LIP, UPPER_LIDS, UPPER_LIP

LONGEST_SKIP = 0.14  # seconds between two frames that the networks see
MOST_SKIPPED = 5  # frames likewise
NEARLY_SHUT = 0.035  # the gap between the lips, in distances between the eyes' outer corners
LID_MOVE = 0.03  # likewise, the change in the eyes' opening that may be the edge of a blink
GLIMPSE = 64  # pixels along the face's crop, in the pictures by which frames are compared
FACE = slice(GLIMPSE // 5, -GLIMPSE // 6), slice(GLIMPSE // 4, -GLIMPSE // 4)
MOUTH_ROW = 24  # of a glimpse: above it are the eyes, and below it the mouth
# A frame is looked at if it departs this far from a blend of the two, in units of the face's contrast.
EYES_CONTRAST = 0.55  # a blink
MOUTH_CONTRAST = 0.45  # a quick move of the mouth
SPEECH_CONTRAST = 0.22  # the same where two frames or more are skipped, which is enough to hide a b
STEADY = [*EYE_CORNERS, 6, 197, 234, 454]  # landmarks that move only with the head


def groups(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    """The networks see the last of each group."""
    group = list[Frame]()
    since = -np.inf
    for frame in frames:
        if group and (frame.time - since > LONGEST_SKIP or len(group) > MOST_SKIPPED):
            yield group
            group, since = [], group[-1].time
        group.append(frame)
    if group:
        yield group


def filled(
    follower: FaceFollower, frames: Sequence[Frame], first: Sighting, last: Sighting, skipping: bool
) -> list[Sighting | None]:
    """For the frames between the first and the last: blends of those two, unless the pictures say otherwise."""
    if len(frames) < 3:
        return []
    times = np.array([frame.time for frame in frames])
    shares = ((times - times[0]) / (times[-1] - times[0])).tolist()
    marks = [first.landmarks + share * (last.landmarks - first.landmarks) for share in shares]
    if skipping and not _closes(first.landmarks, last.landmarks) and _are_blends(frames, marks, shares):
        inner = list(zip(frames, marks, shares, strict=True))[1:-1]
        return [_blended(frame, own, blend(first.readings, last.readings, share)) for frame, own, share in inner]
    half = len(frames) // 2
    halfway = blend(first.readings, last.readings, 0.5)
    known = {name: halfway[name] for name in SLOW} if skipping else {}
    middle = follower.look(frames[half].picture, Crop.around(marks[half]), known)
    if middle is None:
        return [follower.look(frame.picture, first.crop, {}) for frame in frames[1:-1]]
    before = filled(follower, frames[: half + 1], first, middle, skipping)
    return [*before, middle, *filled(follower, frames[half:], middle, last, skipping)]


def _blended(frame: Frame, landmarks: Floats, readings: Readings) -> Sighting:
    crop = Crop.around(landmarks)
    return Sighting(crop, Closeup.of(crop, frame.picture.grey), landmarks, readings, blended=True)


def _glimpse(grey: Image, crop: Crop) -> Floats:
    cut = crop.unturned(grey, 4 * GLIMPSE, sharp=False)[1]
    return np.rot90(cv2.pyrDown(cv2.pyrDown(cut)), crop.quarters)[FACE].astype(np.float32, "C")


def _are_blends(frames: Sequence[Frame], marks: list[Floats], shares: list[float]) -> bool:
    """Whether the face, where the landmarks have it, only fades from one look to another: no blink, no word, no cut."""
    crop = Crop.around(marks[0])
    places = np.array(marks)[:, STEADY, :2].mean(axis=1)
    crops = (replace(crop, x=crop.x + x, y=crop.y + y) for x, y in (places - places[0]).tolist())
    first, *inner, last = (_glimpse(frame.picture.grey, own) for own, frame in zip(crops, frames, strict=True))
    misses = (np.abs(own - first - share * (last - first)) for own, share in zip(inner, shares[1:], strict=False))
    at_mouth = SPEECH_CONTRAST if len(inner) > 1 else MOUTH_CONTRAST
    limits = np.where(np.arange(len(first)) < MOUTH_ROW, EYES_CONTRAST, at_mouth) * float(inner[0].std())
    return all((cv2.blur(each, (5, 3)).max(axis=1) < limits).all() for each in misses)


def _closes(before: Floats, after: Floats) -> bool:
    """Whether lips or lids may meet or part between two frames: too small for a glimpse, and too important to miss."""
    both = np.array([before, after])[..., :2]
    edges = (UPPER_LIP[3:6], LOWER_LIP[3:6]), (UPPER_LIDS[:, 2:5].ravel(), LOWER_LIDS[:, 2:5].ravel())
    spans = np.linalg.norm(both[:, EYE_CORNERS[0]] - both[:, EYE_CORNERS[1]], axis=1)
    lips, lids = (np.linalg.norm((both[:, one] - both[:, other]).mean(axis=1), axis=1) / spans for one, other in edges)
    return bool((lips.min() < NEARLY_SHUT and np.ptp(lips) > NEARLY_SHUT / 3) or np.ptp(lids) > LID_MOVE)
