"""Retargeting a take to a bare head, as vertex positions."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..binding.face_search import locate
from ..binding.placement import Placement
from ..common.arrays import Bools, Floats
from ..common.errors import FaceDefWarning
from ..common.output import Output
from ..common.progress import Progress, silent
from ..common.regions import HEAD
from ..formats.meshes.point_cache import write_pc2
from ..geometry.mesh import Mesh
from ..model.correctives import corrective_weights
from ..takes.take import Take
from ..transfer.blendshapes import Blendshapes
from ..transfer.correspondence import transfer_by_correspondence
from ..transfer.same_topology import fits_by_index, transfer_by_index
from ..transfer.source import Source
from .bind import bind


@dataclass(frozen=True, eq=False)
class RetargetedTake:
    """In the head's own axes and units."""

    take: Take
    mesh: Mesh
    placement: Placement
    shapes: Blendshapes
    weights: Floats  # (frames, shapes)
    fit: str  # in words
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(take: Take, mesh: Mesh, name: str, progress: Progress = silent) -> "RetargetedTake":
        if take.detail is None:
            binding, shapes = bind(mesh, name, progress=progress)
            assert shapes.correctives is not None
            weights = np.c_[binding.weights(take.expressions), corrective_weights(take.expressions)]
            shapes = Blendshapes(shapes.vertices, np.concatenate([shapes.moves, shapes.correctives]))
            fit = f"the fit is {binding.quality}"
            return RetargetedTake(take, mesh, binding.placement, shapes, weights, fit, binding.notes)
        progress("Transferring", 0.0)
        source = source_of(take)
        located = None if fits_by_index(source.rest, mesh) else locate(mesh, name)
        fit = "matched by likeness" if located else "matched vertex by vertex"
        return RetargetedTake(take, mesh, *transfer_shapes(source, mesh, located), take.detail.curves, fit)

    def frames(self, head_motion: bool) -> Iterator[Floats]:
        """(n, 3) for each frame. Head motion turns the whole mesh about the neck."""
        placement = self.placement
        turns = placement.rotation @ self.take.head_turns().as_matrix() @ placement.rotation.T
        pivots = placement.apply(self.take.head_shifts())
        for weights, turn, pivot in zip(self.weights.astype(np.float32), turns, pivots, strict=True):
            vertices = self.mesh.vertices.copy()
            vertices[self.shapes.vertices] += np.tensordot(weights, self.shapes.moves, 1)
            yield (vertices - placement.pivot) @ turn.T + pivot if head_motion else vertices

    def write(self, output: Output, head_motion: bool) -> str:
        """As a PC2 point cache. Gives a summary in words."""
        frames = len(self.take.times)
        vertices = len(self.mesh.vertices)
        output.write(lambda path: write_pc2(path, self.frames(head_motion), frames, vertices))
        for note in self.notes:
            warnings.warn(note, FaceDefWarning, stacklevel=1)
        return f"{output.path}: {frames} frames of {vertices} vertices; {self.fit}"


def source_of(take: Take, mirror: bool = False) -> Source:
    """The shapes of a take that has detail."""
    detail = take.detail
    assert detail is not None
    source = Source(take.source, detail.rest, detail.shapes, detail.landmarks, detail.regions != HEAD)
    return source.mirrored() if mirror else source


def transfer_shapes(
    source: Source, mesh: Mesh, located: tuple[Placement, Floats] | None, accessories: Bools | None = None
) -> tuple[Placement, Blendshapes]:
    """Shapes onto a mesh: by correspondence if its head's place and landmarks are given, or else vertex by vertex."""
    if located is None:
        return transfer_by_index(source, mesh)
    return located[0], transfer_by_correspondence(source, mesh, *located, accessories)
