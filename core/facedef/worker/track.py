"""Tracking a video."""

from pathlib import Path
from typing import Any

from ..common.progress import Progress
from ..workflows.track import track


def track_step(folder: Path, progress: Progress, **settings: Any) -> None:
    track(progress=progress, enough=(folder / "enough").exists, **settings).save(folder / "take")
