"""What every capture comes to: ARKit weights and head turns, with their times."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Bools, Floats, Ints
from ...common.defaults import RATE
from ...common.errors import FaceDefError, FaceDefWarning
from ...common.limits import MOST_FRAMES, check_rate
from ...controls.avatars import pose_of
from ...controls.names import arkit_channel

LARGEST = 10.0  # weights pass 1 a little, and angles stay within a turn
LONGEST = MOST_FRAMES / RATE  # seconds
SAME_TIME = 5  # decimals of a second
MOVING = 0.05  # the weight from which a shape that is left out is worth a warning
MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class WeightTable:
    times: Floats  # (frames,) seconds from the first, also of those in which the face was lost
    seen: Ints  # (s,) the frames in which it was tracked
    weights: Floats  # (s, 52) as they were captured, with left as the subject's own
    turns: Rotation  # (s,) of the head
    rows: Ints  # for each of the file's rows, its index among the seen; -1 if the face was lost


def table_of(name: str, times: Floats, weights: Floats, turns: Rotation | None = None) -> WeightTable:
    """From the rows of the file `name`. Weights (rows, 52) that are NaN mean that the face was lost."""
    tracked = ~np.isnan(weights).any(axis=1)
    if not tracked.any():
        raise FaceDefError(f"{name} has no frame in which the face was tracked.")
    if np.abs(weights[tracked]).max() > LARGEST:
        raise FaceDefError(f"{name} has a weight of {np.abs(weights[tracked]).max():g}; weights run from 0 to 1.")
    _check_times(name, times)
    warn_of_lost(name, int((~tracked).sum()), len(tracked))
    turns = Rotation.identity(len(times)) if turns is None else turns
    return without_repeats((times - times[0]).round(SAME_TIME), tracked, weights[tracked], turns[tracked])


def without_repeats(times: Floats, tracked: Bools, weights: Floats, turns: Rotation) -> WeightTable:
    """Of several rows with one time, the first counts. Only the `tracked` rows have weights and turns."""
    times, frames = np.unique(times, return_inverse=True)
    seen, kept, among_seen = np.unique(frames[tracked], return_index=True, return_inverse=True)
    rows = np.full(len(tracked), -1)
    rows[tracked] = among_seen
    return WeightTable(times, seen, weights[kept], turns[kept], rows)


def warn_of_lost(name: str, lost: int, rows: int) -> None:
    if lost:
        message = f"The face was lost in {lost} of the {rows} rows of {name}; they are bridged."
        warnings.warn(message, FaceDefWarning, stacklevel=2)


def _check_times(name: str, times: Floats) -> None:
    if not (np.abs(times) < 1e15).all():
        raise FaceDefError(f"{name} has a time that is missing or is no number.")
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        raise FaceDefError(f"The time in {name} runs backwards after its frame {back[0]}, counted from 0.")
    check_length(name, float(times[-1] - times[0]))


def check_length(name: str, seconds: float) -> None:
    if seconds > LONGEST:
        raise FaceDefError(f"{name} lasts {seconds / 3600:.3g} hours, and the limit is {LONGEST / 3600:g}.")


def assumed_times(name: str, frames: Floats, rate: float) -> Floats:
    check_rate(rate)
    message = f"{name} has no times, so it is taken to have {rate:.5g} frames a second."
    warnings.warn(message, FaceDefWarning, stacklevel=2)
    return frames / rate


def in_seconds(stamps: Floats) -> Floats:
    """From seconds, milliseconds or microseconds: the unit in which a frame lasts less than two seconds."""
    steps = np.diff(stamps.clip(-1e300, 1e300))
    step = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    return stamps / next((unit for unit in (1.0, 1e3) if step < 2 * unit), 1e6)


def arkit_weights(
    name: str, shapes: Sequence[str], values: Floats, poses: dict[str, dict[str, float]] | None = None
) -> Floats:
    """(f, 52) from the values (f, shapes). Shapes with ARKit's names count, and those that have one of the `poses`."""
    matrix = np.zeros((len(shapes), len(arkit.NAMES)))
    for row, shape in zip(matrix, shapes, strict=True):
        if (channel := arkit_channel(shape)) is not None:
            row[channel] = 1
    matrix /= matrix.sum(axis=0).clip(min=1)  # a weight that is split in two halves is their mean
    for row, shape in zip(matrix, shapes, strict=True):
        if (pose := pose_of(shape, poses or {})) is not None:
            row[:] = pose
    known = matrix.any(axis=1)
    if not known.any():
        raise FaceDefError(f"{name} has no expression whose name FaceDef knows, such as jawOpen.")
    unused = [shape for shape, own in zip(shapes, (values > MOVING).any(axis=0) & ~known, strict=True) if own]
    if unused:
        listed = ", ".join(map(repr, unused[:MOST_NAMED])) + " and more" * (len(unused) > MOST_NAMED)
        warnings.warn(f"FaceDef has no expression for {listed} in {name}.", FaceDefWarning, stacklevel=2)
    return values[:, known].clip(-1e6, 1e6) @ matrix[known]


def named_weights(name: str, frames: Sequence[Mapping[str, float]]) -> Floats:
    """(f, 52) from frames that name their weights. One that names none has lost the face."""
    shapes = [shape for shape in dict.fromkeys(key for frame in frames for key in frame) if is_weight(shape)]
    values = np.array([[frame.get(shape, 0.0) for shape in shapes] for frame in frames], float)
    values = values.reshape(len(frames), len(shapes))
    values[[frame.keys().isdisjoint(shapes) for frame in frames]] = np.nan
    return arkit_weights(name, shapes, values)


def is_weight(name: str) -> bool:
    return len(name) < 100 and arkit_channel(name) is not None


def looks_of(gaze: Floats) -> Floats:
    """(f, 52) the eyeLook weights for radians (f, eye, 2), as in `Take.gaze`."""
    return (np.tensordot(gaze, arkit.gaze_matrix(), ((1, 2), (1, 2))) / arkit.FULL_GAZE**2).clip(0, 1)
