"""The settings under which evidence gives a take. Light to import, so that a clip can be watched at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..common.defaults import RATE

if TYPE_CHECKING:
    from ..model.model import Model


@dataclass(frozen=True, eq=False)
class Settings:
    """What the user chose. None is what FaceDef was left to find."""

    focal: float | None = None  # pixels
    rest_frame: int | None = None  # of the video
    face: int = 0  # counted from the left, from 1; 0 is the largest
    rate: float = RATE  # of an image sequence
    model: Model | None = None  # a trained one, in place of the built-in one
    uses_sound: bool = True
