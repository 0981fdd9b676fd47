"""Takes from and to Live Link Face CSV files."""

from pathlib import Path

import numpy as np

from ..common import arkit
from ..common.errors import FaceDefError
from ..formats.livelink import write_csv
from ..formats.livelink_reader import has_iphone_noise, read_csv
from ..takes.take import Take

REST_PERCENTILE = 20  # most muscles rest for more than this share of a take
HIGHEST_REST = 0.35  # a weight that stays above this is an expression that is held


def export_csv(take: Take, path: Path) -> None:
    write_csv(path, take.times, take.expressions, take.head_turns())


def livelink_take(path: Path, rest: int | Path | None = None, calibrate: bool = True, mirror: bool = False) -> Take:
    """An iPhone reads about 0.1 on a resting face, and sees the head from wherever it stands.

    Calibrating takes both away. `rest` is a row counted from 0, or a recording of the resting face;
    without it the levels are estimated from the take, unless it has none.
    """
    table = read_csv(path)
    weights, turns, count = table.weights.clip(0, 1), table.turns, len(table.times)
    if isinstance(rest, Path):
        still = read_csv(rest)
        weights, turns = arkit.relative_to(weights, np.median(still.weights, axis=0)), still.turns.mean().inv() * turns
    elif rest is not None:
        if not 0 <= rest < count:
            raise FaceDefError(f"The rest frame is {rest}, but {path.name} has frames 0 to {count - 1}.")
        weights, turns = arkit.relative_to(weights, weights[rest]), turns[rest].inv() * turns
    elif calibrate and has_iphone_noise(weights):
        levels = np.percentile(weights, REST_PERCENTILE, axis=0).clip(max=HIGHEST_REST)
        weights, turns = arkit.relative_to(weights, levels), turns.mean().inv() * turns
    rotations = turns.as_matrix()
    if mirror:
        weights, rotations = weights[:, arkit.MIRROR], rotations * np.outer([-1, 1, 1], [-1, 1, 1])
    rest_frame = rest if isinstance(rest, int) else int((weights**2).sum(axis=1).argmin())
    return Take(path.name, table.times, weights, rotations, np.zeros((count, 3)), np.ones(count), rest_frame)
