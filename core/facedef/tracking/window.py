"""A run of frames that is solved at once: all that the terms of the energy may read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Floats, Ints
from ..model.model import Model
from .corridor import Corridor
from .distances import Distance
from .person.rest import Rest
from .projection import Projection
from .skin.flow import FlowResult

WINDOW = 240  # frames solved together, which bounds the solver's memory
OVERLAP = 0.3  # seconds solved beyond each end of a window and thrown away; the priors reach less far
LONGEST_SPAN = 2.5  # training frames; a frame beside a gap stands for no more time than this
CLEAR = 0.999
Bound = Floats | float  # anything that broadcasts to (f, c)


@dataclass(frozen=True, eq=False)
class Run:
    """What the priors read. Landmarks are those that are USED, in head space and in metres."""

    model: Model
    shapes: Floats  # (k, l, 3) how the skin under each landmark moves along each axis of the space
    times: Floats  # (f,) seconds
    spans: Floats  # (f,) the training frames that each stands for; as weights, they make the energy an integral

    def corridor(self, readings: Floats, low: Bound, high: Bound, precisions: Bound) -> Corridor:
        """For readings (k, c) of the deformation."""
        shape = len(self.times), readings.shape[1]
        zeros = np.zeros(shape)
        return Corridor(readings, zeros + low, zeros + high, zeros + precisions * self.spans[:, None])


@dataclass(frozen=True, eq=False)
class Window(Run):
    """With what the networks saw."""

    rest: Rest
    guess: Floats  # (f, size) states from a linear fit of each frame alone
    projection: Projection  # with the landmarks as the camera saw them
    seen: Floats  # (f, l, 3) the same, as if from the front
    scores: Floats  # (f, 52) the blendshape network's
    cues: Floats  # (f, cues) as in person/cues.py
    closure: Floats  # (f, eye) from lid_closure
    flow: FlowResult | None  # where the skin has gone, if there are pictures
    clear: Floats  # (f, l) from 0, where something hides a landmark, to 1

    @cached_property
    def turns(self) -> Floats:
        """(f,) the head's angles from facing the camera."""
        return self.projection.views.turns()

    @cached_property
    def misfits(self) -> Floats:
        """(f, l) in variances, at the guess."""
        return self.projection.misfits(self.guess)

    def change(self, distance: Distance) -> Floats:
        """(f, c) how much longer a distance is seen than it is at rest."""
        return distance.of(self.seen) - distance.of(self.rest.face.rest[None])

    def observed(self, readings: Floats, low: Bound, high: Bound, precisions: Bound) -> Corridor:
        """Likewise, for bounds that come from the picture: a reading counts as much as the landmarks that it moves."""
        if self.clear.min() > CLEAR:
            return self.corridor(readings, low, high, precisions)
        from_arkit = self.model.from_arkit
        moved = (np.tensordot(readings.T @ from_arkit.T @ from_arkit, self.shapes, 1) ** 2).sum(axis=2)
        believed = self.clear @ (moved**2 / ((moved**2).sum(axis=1, keepdims=True) + 1e-300)).T
        return self.corridor(readings, low, high, precisions * believed**2)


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
