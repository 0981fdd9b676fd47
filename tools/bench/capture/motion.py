"""The statistics of the synthetic training motion, beside those of real iPhone captures."""

import numpy as np

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.model.head import builtin_head
from tools import evaluation
from tools.builtin.performances import RATE, routine

from ..report import evaluation_folder, table

CAPTURES = {"rom_a": 30, "rom_b": 30, "sample_a": 60, "sample_b": 60, "slate": 60}  # frames a second


def _statistics(takes: list[Floats]) -> dict[str, float]:
    head = builtin_head()
    skin = head.shapes[:, (head.surfaces == 0) & (head.vertices[:, 2] > 0.09)][:, ::8] * 1000

    def size(order: int) -> float:
        changes = np.concatenate([np.diff(take, order, axis=0) for take in takes])
        return float(np.linalg.norm(np.tensordot(changes, skin, 1), axis=2).mean())

    weights = np.concatenate(takes)
    shut = weights[:, arkit.channels("eyeBlink")].min(axis=1) > 0.6
    blinks = int((np.diff(shut.astype(int)) == 1).sum())
    variances = np.linalg.eigvalsh(np.cov(weights.T))[::-1]
    return {
        "from rest, mm": size(0),
        "speed, mm a frame": size(1),
        "acceleration, mm a frame²": size(2),
        "blinks a minute": blinks / len(weights) * RATE * 60,
        "mean jawOpen": float(weights[:, arkit.INDEX["jawOpen"]].mean()),
        "components for 95%": float(np.searchsorted(np.cumsum(variances), 0.95 * variances.sum()) + 1),
    }


def run() -> None:
    root = evaluation_folder("motion")
    if root is None:
        return
    real = [
        evaluation.captured_weights(root / "data" / "motion" / f"{name}.csv")[:: rate // RATE]
        for name, rate in CAPTURES.items()
    ]
    synthetic = [take for seed in range(20) for take in routine(np.random.default_rng(seed), 12)]
    table("motion at 30 fps", {"synthetic": _statistics(synthetic), "real": _statistics(real)})
    pairs = np.triu_indices(len(arkit.NAMES) - 1, 1)  # without tongueOut, which never moves
    correlations = [np.corrcoef(np.concatenate(takes)[:, :-1].T)[pairs] for takes in (synthetic, real)]
    print(f"\nThe correlations between pairs of weights agree with r = {np.corrcoef(correlations)[0, 1]:.2f}.")
