"""Tracking a video."""

from pathlib import Path
from typing import Any

from ..capture import track
from ..progress import Progress


def track_step(folder: Path, progress: Progress, **settings: Any) -> None:
    track(progress=progress, enough=(folder / "enough").exists, **settings).save(folder / "take")
