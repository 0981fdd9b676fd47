"""A run of frames that is solved at once: all that the terms of the energy may read.

Its evidence has the clip's own arrays (common/evidence.py). If there are landmarks, it also has these:

| name       | a row holds                                                                     |
| frontal    | (l, 3) the landmarks that are USED, as if from the front: metres, in head space |
| turns      | the head's angle from facing the camera, in radians                             |
| cues       | (cues,) as in person/cues.py                                                    |
| closure    | (eye,) as in lid_closure.py                                                     |
| visibility | (l,) from 0, where something hides a landmark, to 1                             |
| misfits    | (l,) each landmark's squared error at the guess, in variances                   |

In shapes, f counts frames, l landmarks, k the axes of the deformation space, and c a term's measures.
"""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.evidence import Evidence
from ..model.model import Model
from .bounded_residual import BoundedResidual
from .distances import Distance
from .person.rest import Rest
from .projection import Projection
from .skin.flow import FlowResult

WINDOW = 240  # frames solved together, which bounds the solver's memory
OVERLAP = 0.3  # seconds solved beyond each end of a window and thrown away; the priors reach less far
LONGEST_SPAN = 2.5  # training frames; a frame beside a gap stands for no more time than this
FULLY_VISIBLE = 0.999
Bound = Floats | float  # anything that broadcasts to (f, c)


@dataclass(frozen=True, eq=False)
class Run:
    """What the priors read."""

    model: Model
    shapes: Floats  # (k, l, 3) metres that the skin under each landmark moves along each axis of the space
    times: Floats  # (f,) seconds
    spans: Floats  # (f,) the training frames that each stands for; as weights, they make the energy an integral

    def bounded(self, measures: Floats, low: Bound, high: Bound, precisions: Bound) -> BoundedResidual:
        """A term that holds linear measures (k, c) of the deformation between two bounds.

        `model.to_arkit[:, channels]` measures ARKit weights, and `distance.of(shapes)` a distance on the face.
        `model.jaw_gap[:, None]` is jawOpen less mouthClose. Bounds and precisions are numbers or (f, c), so a reading
        of one number needs `[:, None]`. A precision is one over the square of the noise.
        """
        zeros = np.zeros((len(self.times), measures.shape[1]))
        return BoundedResidual(measures, zeros + low, zeros + high, zeros + precisions * self.spans[:, None])


@dataclass(frozen=True, eq=False)
class Window(Run):
    """What the other terms read."""

    evidence: Evidence  # of these frames
    rest: Rest
    guess: Floats  # (f, size) the states from which the solver starts
    projection: Projection | None = None  # if there are landmarks
    flow: FlowResult | None = None  # where the skin has gone, if there are close-ups too

    def change(self, distance: Distance) -> Floats:
        """(f, c) how much longer a distance is seen than it is at rest."""
        return distance.of(self.evidence["frontal"]) - distance.of(self.rest.face.rest[None])

    def observed(self, measures: Floats, low: Bound, high: Bound, precisions: Bound) -> BoundedResidual:
        """Like `bounded`, for bounds from the picture. A measure counts as far as the skin that it moves is visible."""
        visibility = self.evidence.get("visibility")
        if visibility is None or visibility.min() > FULLY_VISIBLE:
            return self.bounded(measures, low, high, precisions)
        from_arkit = self.model.from_arkit
        moved = (np.tensordot(measures.T @ from_arkit.T @ from_arkit, self.shapes, 1) ** 2).sum(axis=2)
        believed = visibility @ (moved**2 / ((moved**2).sum(axis=1, keepdims=True) + 1e-300)).T
        return self.bounded(measures, low, high, precisions * believed**2)


def spans_of(times: Floats, model: Model, kept: Ints | None = None) -> Floats:
    """The frames that are `kept` also stand for those between them."""
    spans = (np.gradient(times) * model.prior.rate if len(times) > 1 else np.ones(1)).clip(max=LONGEST_SPAN)
    return spans if kept is None or len(kept) < 2 else np.gradient((np.cumsum(spans) - spans / 2)[kept])


def windows(times: Floats) -> list[tuple[slice, slice]]:
    """The frames that each window keeps, and the frames that it solves."""
    count = -(-len(times) // WINDOW)
    count += count % 2 * (len(times) > WINDOW // 4)  # an even number keeps two cores busy
    edges = np.linspace(0, len(times), count + 1).astype(int)
    starts = np.searchsorted(times, times[edges[:-1]] - OVERLAP)
    stops = np.searchsorted(times, times[edges[1:] - 1] + OVERLAP, side="right")
    return [(slice(a, b), slice(c, d)) for a, b, c, d in zip(edges[:-1], edges[1:], starts, stops, strict=True)]
