"""Calibrating cameras, and reconstructing from them."""

from pathlib import Path
from typing import Any

from ..common.progress import Progress
from ..formats.anipose import write_rig
from ..reconstruction.cameras.board import Board
from ..workflows.cameras.calibrate import calibrate
from ..workflows.cameras.reconstruct import reconstruct


def calibrate_step(folder: Path, progress: Progress, paths: list[str], board: str, square: float) -> None:
    result = calibrate(paths, Board.of(board, square), None, progress)
    write_rig(folder / "rig.toml", result.rig, max(result.errors))
    (folder / "report.txt").write_text(result.report(), encoding="utf-8")


def reconstruct_step(folder: Path, progress: Progress, **settings: Any) -> None:
    rig = folder / "rig.toml"
    reconstruct(rig=rig if rig.exists() else None, progress=progress, **settings).save(folder / "take")
