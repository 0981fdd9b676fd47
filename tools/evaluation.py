"""The evaluation data, which is other people's and lives outside the project: see docs/figures.md."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from facedef.common import arkit
from facedef.common.arrays import Floats

VARIABLE = "FACEDEF_EVALUATION"


def folder() -> Path | None:
    return Path(os.environ[VARIABLE]) if os.environ.get(VARIABLE) else None


def shots(root: Path) -> list[Path]:
    return sorted((root / "truth" / "shots").glob("*.mp4"))


def scorer(root: Path, *arguments: str | Path, kind: str = "truth", script: str = "score.py") -> str:
    command = [sys.executable, "-B", str(root / kind / script), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def score(root: Path, results: Path, truth: Path | None = None) -> dict[str, dict[str, float]]:
    """The scorer's figures for each shot, and for `mean`."""
    return json.loads(scorer(root, results, "--json", *(("--shots", truth) if truth else ())))


def score_rig(root: Path, results: Path, shots: Path, free: bool) -> dict[str, dict[str, float]]:
    """Likewise for point caches. `free` forgives one similarity."""
    return json.loads(scorer(root, results, "--json", "--shots", shots, *["--free"] * free, script="score_rig.py"))


def captured_weights(path: Path) -> Floats:
    """(frames, 52) from a Live Link Face CSV, less the level at which an iPhone reads a resting face."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    columns = [[name.lower() for name in header].index(name.lower()) for name in arkit.NAMES]
    weights = np.array([[row[column] for column in columns] for row in rows if len(row) == len(header)], float)
    floor = np.percentile(weights, 20, axis=0)
    return ((weights - floor) / (1 - floor)).clip(0, 1)


def true_weights(root: Path, shot: Path) -> Floats:
    """(frames, 52) that a shot was rendered with. Its head has some shapes once for each side, and lacks the tongue."""
    own = np.load(shot.with_suffix(".npz"))["weights"]
    weights = np.zeros((len(own), len(arkit.NAMES)))
    for name, column in zip(np.load(root / "data" / "heads" / "ict.npz")["expression_names"], own.T, strict=True):
        sided = str(name).replace("_L", "Left").replace("_R", "Right")
        weights[:, arkit.INDEX[sided if sided in arkit.INDEX else name[:-2]]] = column
    return weights
