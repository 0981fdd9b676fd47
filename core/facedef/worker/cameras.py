"""Calibrating cameras, and reconstructing from them."""

from pathlib import Path

from ..common.progress import Progress
from ..formats.anipose import write_rig
from ..reconstruction.cameras.board import Board
from ..workflows.cameras.calibrate import calibrate
from ..workflows.cameras.reconstruct import reconstruct
from .jobs import Calibrate, Reconstruct
from .messages import leave
from .news import Report


def calibrate_step(folder: Path, progress: Progress, step: Calibrate) -> None:
    result = calibrate(step.clips, Board.of(step.board, step.square), None, progress)
    write_rig(folder / "rig.toml", result.rig, max(result.errors))
    leave(folder, Report(result.report()))


def reconstruct_step(folder: Path, progress: Progress, step: Reconstruct) -> None:
    rig = folder / "rig.toml" if (folder / "rig.toml").exists() else None
    take = reconstruct(step.clips, rig, step.offsets, step.pupils, step.start, step.end, progress=progress)
    take.save(folder / "take")
