"""The user's marks, checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...common.markers import MARKERS, Marks

FEWEST = 5
NARROWEST = 0.008  # metres that the marked part of a head must spread in its narrower direction
SMALLEST = 2.0  # pixels likewise
PLAINLY_MIRRORED = 0.3  # the least ratio of the face's two sides; a profile has no handedness


def checked(marks: Any, size: tuple[int, int], template: Floats) -> Marks:
    """From {frame: {name: (x, y)}}, whose frames may be text. `template` has the markers (16, 3) of a typical head."""
    if not isinstance(marks, Mapping) or not all(isinstance(each, Mapping) for each in marks.values()):
        raise FaceDefError('Marks have the form {"FRAME": {"Nose Tip": [x, y], ...}}.')
    if not marks:
        raise FaceDefError("There are no marks; mark the face in at least one frame.")
    result: Marks = {}
    for key, points in marks.items():
        try:
            frame = int(str(key))
        except ValueError:
            raise FaceDefError(f"The marks name the frame {key!r}, which is not a whole number.") from None
        if frame in result:
            raise FaceDefError(f"The marks name frame {frame} twice.")
        result[frame] = {name: _place(frame, name, place, size) for name, place in points.items()}
        _check_pose(frame, as_array(result[frame]), template)
    return dict(sorted(result.items()))


def check_frames(marks: Marks, first: int, last: int | None) -> None:
    for frame in marks:
        if frame < first or (last is not None and frame > last):
            frames = f"{first} to {last}" if last is not None else f"from {first}"
            raise FaceDefError(f"Frame {frame} is marked, but is outside the clip's tracked frames, {frames}.")


def as_array(points: Mapping[str, tuple[float, float]]) -> Floats:
    """(16, 2), with NaN for a hidden marker."""
    return np.array([points.get(name, (np.nan, np.nan)) for name in MARKERS], float)


def _place(frame: int, name: str, place: Any, size: tuple[int, int]) -> tuple[float, float]:
    if name not in MARKERS:
        raise FaceDefError(f"Frame {frame} has the unknown marker {name!r}; the names are {', '.join(MARKERS)}.")
    try:
        x, y = (float(+value) for value in place)
    except (TypeError, ValueError, OverflowError):
        raise FaceDefError(f"{name} in frame {frame} needs two numbers, x and y.") from None
    if not (0 <= x <= size[0] and 0 <= y <= size[1]):
        raise FaceDefError(
            f"{name} in frame {frame} is at {x:g}, {y:g}, outside the picture of {size[0]} x {size[1]} pixels."
        )
    return x, y


def _check_pose(frame: int, pixels: Floats, template: Floats) -> None:
    shown = np.isfinite(pixels[:, 0])
    if shown.sum() < FEWEST:
        raise FaceDefError(f"Frame {frame} has too few markers to fix a pose: {shown.sum()}, and it takes {FEWEST}.")
    own, seen = (each[shown, :2] - each[shown, :2].mean(axis=0) for each in (template, pixels))
    narrow = [np.linalg.svd(each, compute_uv=False)[1] / np.sqrt(len(each)) for each in (own, seen)]
    if narrow[0] < NARROWEST or narrow[1] < SMALLEST:
        raise FaceDefError(
            f"The markers in frame {frame} lie too near a line or a point to fix a pose; mark eyes, nose and mouth."
        )
    affine = np.linalg.lstsq(own, seen * [1, -1], rcond=None)[0]
    if np.linalg.det(affine) < 0 and 1 / np.linalg.cond(affine) > PLAINLY_MIRRORED:
        raise FaceDefError(f"The markers in frame {frame} have left and right swapped; left is the face's own left.")
