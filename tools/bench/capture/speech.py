"""Whether the mouth makes the sounds that are spoken: from picture and sound, and from each alone."""

import json
import tempfile
from pathlib import Path

import numpy as np

import facedef
from facedef.common.arrays import Floats
from facedef.common.units import MM
from facedef.model.builtin import builtin_model
from facedef.model.head import builtin_head
from facedef.vision.topology import LIP_OUTLINE, LOWER_LIP, UPPER_LIP
from facedef.workflows.livelink import export_csv
from tests.acting import ffmpeg
from tools import evaluation

from ..report import evaluation_folder, table

# By speaker. The constants were chosen on the first half, but with the second half's figures in view.
HALVES = {"first half": ("a1", "a2", "c", "d"), "second half": ("b1", "b2", "e", "f")}
BOTH = "picture and sound"
PICTURE = "--no-sound"
VOICE = "the voice alone"


def acceleration(expressions: Floats) -> float:
    """Of the built-in head's lips: the mean, in millimetres a frame squared."""
    lips = builtin_model().landmarks[np.r_[LIP_OUTLINE, UPPER_LIP, LOWER_LIP]].sample(builtin_head().shapes)
    return float(np.linalg.norm(np.tensordot(np.diff(expressions, 2, axis=0), lips, 1), axis=2).mean() / MM)


def _take(clip: Path, way: str, folder: Path) -> facedef.Take:
    if way == VOICE:
        ffmpeg("-i", clip, "-vn", folder / "voice.wav")
        return facedef.track(folder / "voice.wav")
    return facedef.track(clip, sound=way == BOTH)


def figures(root: Path, names: tuple[str, ...], way: str) -> dict[str, float]:
    facts = json.loads((root / "speech" / "speech.json").read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        takes = {name: _take(next((root / "speech" / "clips").glob(f"{name}.*")), way, folder) for name in names}
        for name, take in takes.items():
            export_csv(take, folder / f"{name}.csv")
        (folder / "clips.json").write_text(json.dumps({name: facts[name] for name in names}), encoding="utf-8")
        options = ["--json", "--clips", str(folder / "clips.json"), *["--voice"] * (way == VOICE)]
        scores = json.loads(evaluation.scorer(root, folder, *options, kind="speech"))
    lengths = [len(take.times) for take in takes.values()]
    scores["accel_mm"] = np.average([acceleration(take.expressions) for take in takes.values()], weights=lengths)
    if way == BOTH:
        scores["offset error, ms"] = 1000 * max(abs(takes[name].sound_offset - facts[name]["late"]) for name in names)
    return scores


def run() -> None:
    root = evaluation_folder("speech")
    if root is None:
        return
    everyone = tuple(name for names in HALVES.values() for name in names)
    for half, names in (HALVES | {"all speakers": everyone}).items():
        table(half, {way: figures(root, names, way) for way in (BOTH, PICTURE, VOICE)})
