"""A take from a file of any format that holds one."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.archive import opened
from ..common.arrays import Floats
from ..common.defaults import RATE, TAKE_SUFFIXES
from ..common.errors import FaceDefError
from ..formats.captures.livelink import has_iphone_noise
from ..formats.captures.recognising import read_table
from ..formats.captures.table import WeightTable
from ..geometry.polyline import resampled
from ..takes.take import Take

ZIP = b"PK"  # how FaceDef's own files begin
REST_PERCENTILE = 20  # most muscles rest for more than this share of a take
HIGHEST_REST = 0.35  # a weight that stays above this is an expression that is held


def is_capture(path: Path) -> bool:
    """Whether it would be another program's, by its name or its first bytes."""
    with opened(path) as file:
        return path.suffix.lower() != TAKE_SUFFIXES[0] and file.read(len(ZIP)) != ZIP


def read_take(
    path: Path, rest: int | Path | None = None, calibrate: bool = True, mirror: bool = False, rate: float = RATE
) -> Take:
    """The options apply only to other programs' captures. `rate` is assumed for one without times.

    An iPhone reads about 0.1 on a resting face, and sees the head from wherever it stands. Calibrating takes both away.
    `rest` is a row counted from 0, or a recording of the resting face. Without it the levels are estimated from the
    take, unless it has none.
    """
    if not is_capture(path):
        return Take.load(path)
    table = read_table(path, rate)
    weights = table.weights.clip(0, 1)
    turns = table.turns
    calmest = None
    if isinstance(rest, Path):
        still = read_table(rest, rate)
        weights = arkit.relative_to(weights, np.median(still.weights, axis=0))
        turns = still.turns.mean().inv() * turns
    elif rest is not None:
        calmest = _among_seen(rest, table, path.name)
        weights = arkit.relative_to(weights, weights[calmest])
        turns = turns[calmest].inv() * turns
    elif calibrate and has_iphone_noise(weights):
        levels = np.percentile(weights, REST_PERCENTILE, axis=0).clip(max=HIGHEST_REST)
        weights = arkit.relative_to(weights, levels)
        turns = turns.mean().inv() * turns
    if calmest is None:
        calmest = int((weights**2).sum(axis=1).argmin())
    weights, turns = _across_lost_rows(table, weights, turns)
    rotations = turns.as_matrix()
    if mirror:
        weights = weights[:, arkit.MIRROR]
        rotations = rotations * np.outer([-1, 1, 1], [-1, 1, 1])
    confidence = np.zeros(len(table.times))
    confidence[table.seen] = 1
    positions = np.zeros((len(table.times), 3))
    return Take(path.name, table.times, weights, rotations, positions, confidence, int(table.seen[calmest]))


def _among_seen(row: int, table: WeightTable, name: str) -> int:
    if not 0 <= row < len(table.rows):
        raise FaceDefError(f"The rest frame is {row}, but {name} has frames 0 to {len(table.rows) - 1}.")
    if table.rows[row] < 0:
        raise FaceDefError(f"The face was lost in row {row} of {name}, so that cannot be the rest frame.")
    return int(table.rows[row])


def _across_lost_rows(table: WeightTable, weights: Floats, turns: Rotation) -> tuple[Floats, Rotation]:
    if len(table.seen) == len(table.times):
        return weights, turns
    seen = table.times[table.seen]
    middle = turns.mean()
    from_middle = resampled(seen, (turns * middle.inv()).as_rotvec(), table.times)
    return resampled(seen, weights, table.times), Rotation.from_rotvec(from_middle) * middle
