"""A take on a bare head, as vertex positions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats
from .geometry.mesh import Mesh
from .progress import Progress, silent
from .regions import HEAD
from .retarget.binding import Shapes, bind, locate
from .retarget.carrying import Source, carry_by_index, carry_by_likeness, fits_by_index
from .retarget.placement import Placement
from .take import Take


@dataclass(frozen=True, eq=False)
class Performance:
    """In the head's own axes and units."""

    take: Take
    mesh: Mesh
    placement: Placement
    shapes: Shapes
    weights: Floats  # (frames, shapes)
    fit: str  # in words
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(take: Take, mesh: Mesh, name: str, progress: Progress = silent) -> "Performance":
        if take.detail is None:
            binding, shapes = bind(mesh, name, progress=progress)
            weights, fit = binding.weights(take.expressions), f"the fit is {binding.quality}"
            return Performance(take, mesh, binding.placement, shapes, weights, fit, binding.notes)
        progress("Transferring", 0.0)
        source = source_of(take)
        located = None if fits_by_index(source.rest, mesh) else locate(mesh, name)
        fit = "matched by likeness" if located else "matched vertex by vertex"
        return Performance(take, mesh, *carry(source, mesh, located), take.detail.curves, fit)

    def frames(self, head_motion: bool) -> Iterator[Floats]:
        """(n, 3) for each frame. Head motion turns the whole mesh about the neck."""
        placement = self.placement
        turns = placement.rotation @ self.take.head_turns().as_matrix() @ placement.rotation.T
        pivots = placement.apply(self.take.head_shifts())
        for weights, turn, pivot in zip(self.weights.astype(np.float32), turns, pivots, strict=True):
            vertices = self.mesh.vertices.copy()
            vertices[self.shapes.vertices] += np.tensordot(weights, self.shapes.moves, 1)
            yield (vertices - placement.pivot) @ turn.T + pivot if head_motion else vertices


def source_of(take: Take, mirror: bool = False) -> Source:
    """The shapes of a take that has detail."""
    detail = take.detail
    assert detail is not None
    source = Source(take.source, detail.rest, detail.shapes, detail.landmarks, detail.regions != HEAD)
    return source.mirrored() if mirror else source


def carry(
    source: Source, mesh: Mesh, located: tuple[Placement, Floats] | None, accessories: Bools | None = None
) -> tuple[Placement, Shapes]:
    """Shapes onto a mesh: by likeness if its head's place and landmarks are given, or else vertex by vertex."""
    if located is None:
        return carry_by_index(source, mesh)
    return located[0], carry_by_likeness(source, mesh, *located, accessories)
