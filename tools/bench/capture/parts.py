"""The evaluation data, split by person. Constants are chosen on one part, and the other gives the true figure."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from facedef import Take
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.workflows.livelink import export_csv
from tools import evaluation

from .new_shots import rendered

TUNING = "tuning"
HELD_OUT = "held out"
PARTS = TUNING, HELD_OUT
# The starts of the names that are held out. Each rendered shot has a head of its own.
HELD_SHOTS = "turns", "no_rest", "b", "d", "tuning08", "tuning09", "tuning1"
HELD_ACTORS = "W009", "M024", "W040", "yale02", "yale04", "yale06", "yale08"
SHOWN = 0.25  # the weight from which a relaxed person has been given an expression
EMOTIONS = "browDown", "browInnerUp", "eyeWide", "mouthFrown", "mouthSmile", "noseSneer"
BROWS = "browDown", "browInnerUp", "browOuterUp"


def shots(root: Path, part: str) -> list[Path]:
    folders = root / "truth" / "shots", root / "truth" / "more", rendered(root, "tuning")
    found = [path for folder in folders for path in sorted(folder.glob("*.mp4"))]
    return [path for path in found if path.stem.startswith(HELD_SHOTS) == (part == HELD_OUT)]


def _cues(root: Path) -> dict[str, dict[str, str]]:
    return json.loads((root / "acting" / "cues.json").read_text(encoding="utf-8"))


def acted(root: Path, part: str) -> dict[Path, Path | None]:
    """Each clip, and its actor's neutral one."""
    folder = root / "acting" / "clips"
    return {
        folder / f"{name}.mp4": folder / f"{facts['neutral']}.mp4" if "neutral" in facts else None
        for name, facts in _cues(root).items()
        if name.startswith(HELD_ACTORS) == (part == HELD_OUT)
    }


def relaxed(root: Path, part: str) -> list[Path]:
    return sorted((root / "acting" / "relaxed").glob("*.jpg"))[PARTS.index(part) :: 2]


def _level(weights: Floats, name: str) -> float:
    return float(np.median(weights[:, arkit.channels(name)].mean(axis=1)))


def shot_figures(root: Path, takes: Mapping[Path, Take]) -> dict[str, dict[str, float]]:
    """For each shot and their mean. `gaze` is the mean error of the eyes' weights, less its constant part."""
    with tempfile.TemporaryDirectory() as results, tempfile.TemporaryDirectory() as truth:
        for shot, take in takes.items():
            export_csv(take, Path(results, f"{shot.stem}.csv"))
            np.savez(Path(results, shot.stem), rotations=take.rotations)
            Path(truth, f"{shot.stem}.npz").symlink_to(shot.with_suffix(".npz").resolve())
        rows = evaluation.score(root, Path(results), Path(truth))
    for shot, take in takes.items():
        errors = take.expressions - evaluation.true_weights(root, shot)
        looks = errors[:, arkit.channels("eyeLook")]
        rows[shot.stem]["gaze"] = float(np.abs(looks - looks.mean(axis=0)).mean())
        rows[shot.stem]["false brow"] = max(_level(errors, name) for name in BROWS)
    rows["mean"] |= {name: float(np.mean([rows[shot.stem][name] for shot in takes])) for name in ("gaze", "false brow")}
    return rows


def acting_figures(root: Path, takes: Mapping[Path, Take]) -> dict[str, float]:
    cues = _cues(root)
    with tempfile.TemporaryDirectory() as results:
        for clip, take in takes.items():
            export_csv(take, Path(results, f"{clip.stem}.csv"))
        own = Path(results, "cues.json")
        own.write_text(json.dumps({clip.stem: cues[clip.stem] for clip in takes}), encoding="utf-8")
        return json.loads(evaluation.scorer(root, results, "--json", "--cues", own, kind="acting"))


def given_an_expression(takes: Mapping[Path, Take]) -> int:
    return sum(max(_level(take.expressions, name) for name in EMOTIONS) > SHOWN for take in takes.values())
