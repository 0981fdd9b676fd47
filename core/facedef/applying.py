"""A take on a bare head, as vertex positions."""

from collections.abc import Iterator

import numpy as np

from .arrays import Floats
from .geometry.mesh import Mesh
from .retarget.binding import Binding, Shapes
from .take import Take


def performed(take: Take, mesh: Mesh, binding: Binding, shapes: Shapes, head_motion: bool) -> Iterator[Floats]:
    """(n, 3) for each frame, in the mesh's own axes and units. Head motion turns the whole mesh about the neck."""
    placement = binding.placement
    turns = placement.rotation @ take.head_turns().as_matrix() @ placement.rotation.T
    for weights, turn in zip(binding.weights(take.expressions).astype(np.float32), turns, strict=True):
        vertices = mesh.vertices.copy()
        vertices[shapes.vertices] += np.tensordot(weights, shapes.moves, 1)
        yield (vertices - placement.pivot) @ turn.T + placement.pivot if head_motion else vertices
