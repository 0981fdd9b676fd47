"""A binding: how the template corresponds to one character, which may be several meshes."""

from dataclasses import dataclass

import numpy as np

from ..common import arkit
from ..common.arrays import Floats, Ints
from ..common.units import MM
from .openings import MIDDLE
from .placement import Placement
from .samples import JAW, Samples
from .template import template
from .template_fit import template_openings

GOOD_FIT = 1.2 * MM  # mean error on a life-size head, below which a fit is good
POOR_FIT = 2.5 * MM  # and from which it is poor


@dataclass(frozen=True, eq=False)
class Binding:
    placement: Placement  # from head space to the character's
    landmarks: Floats  # (478, 3) in head space; with the placement, all that is needed to bind again
    markers: Floats  # (16, 3) in the character's space, where the fit put them
    error: float  # of the fit, in head space
    notes: tuple[str, ...]  # what the animator should know of this character
    samples: Samples
    targets: Floats  # (53, samples, 3) the expressions at the samples, in head space
    ajar: float  # the gap between the lips at rest, if they are modelled apart
    # Version 1 has none of these.
    flawed: bool = False  # whether anatomy or symmetry speak against the fit
    sealed: bool = False  # whether the lips are joined
    loose: Ints | None = None  # (2, l) the character's vertices that are eyes, teeth, brows or lashes, and their kinds

    @property
    def is_poor(self) -> bool:
        return bool(self.flawed or self.error >= POOR_FIT)

    @property
    def is_hollow(self) -> bool:
        """Whether it lacks teeth, or has its eyes shut, as a scan does."""
        return JAW not in self.samples.kinds or not self.targets[arkit.channels("eyeBlink")].any()

    @property
    def quality(self) -> str:
        """In a word, for the user."""
        if self.is_poor:
            return "poor"
        return "good" if self.error < GOOD_FIT else "fair"

    def weights(self, expressions: Floats, presence: Floats | float = 1.0) -> Floats:
        """(f, 53) ARKit weights (f, 52), and after them how far a mouth modelled ajar must shut.

        Where the performance is not present (f,), the mouth stays as it was modelled.
        """
        if not self.ajar:
            return np.c_[expressions, np.zeros(len(expressions))]
        parting = expressions @ template_openings()[2].gaps(template().shapes)[:, MIDDLE, 1]
        return np.c_[expressions, (presence - parting / (2 * self.ajar)).clip(0, 1)]
