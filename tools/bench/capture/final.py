"""The figures that count: new shots on which no constant is chosen, beside MediaPipe, and new painted heads.

Linux only. Once a change has been judged by these, give the final sets in new_shots.py other seeds.
"""

import tempfile
from pathlib import Path

import facedef
from tools import evaluation

from ..report import evaluation_folder, measured, table
from . import parts
from .new_shots import rendered
from .speed import peer_command


def _peer(root: Path, shots: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as results:
        measured(*peer_command(root, shots, Path(results)), quiet=True)
        return evaluation.score(root, Path(results), shots)["mean"]


def run() -> None:
    root = evaluation_folder("final")
    if root is None:
        return
    folder = rendered(root, "final")
    ours = parts.shot_figures(root, {shot: facedef.track(shot) for shot in sorted(folder.glob("*.mp4"))})
    table("final", ours | {"MediaPipe": _peer(root, folder)})
    painted = sorted(rendered(root, "painted final").glob("*.mp4"))
    takes = {shot: facedef.track(shot, marks=shot.with_suffix(".marks.json")) for shot in painted}
    table("painted", parts.shot_figures(root, takes))
