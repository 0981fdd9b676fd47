"""A performer: one person's relaxed face, and what they have been taught."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.evidence import Evidence
from ..geometry.camera import Camera

SAME_FEATURES = 1e-4  # the largest difference between two copies of one frame's


@dataclass(frozen=True, eq=False)
class Examples:
    """Lessons apart from their take."""

    features: Floats  # (l, 106) of their frames, as in lessons.py
    errors: Floats  # (l, 52) what was taught, less what was tracked
    parts: Bools  # (l, 4)

    def joined(self, older: "Examples | None") -> "Examples":
        """Without the older ones whose features one of these has."""
        if older is None:
            return self
        kept = ~(np.abs(older.features[:, None] - self.features).max(axis=2) < SAME_FEATURES).any(axis=1)
        return Examples(*(np.r_[own, vars(older)[name][kept]] for name, own in vars(self).items()))


@dataclass(frozen=True, eq=False)
class Performer:
    name: str
    camera: Camera
    evidence: Evidence  # of some frames in which they are relaxed; it is kept as it was, so that any model can read it
    lessons: Examples | None = None
    shape: Floats | None = None  # (n, 3) the built-in template as their own head at rest, if it was reconstructed
