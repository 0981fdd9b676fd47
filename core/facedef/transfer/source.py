"""The face that shapes are transferred from."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..binding.template import template
from ..common.arrays import Bools, Floats
from ..geometry.mesh import Mesh
from ..vision import topology


@dataclass(frozen=True, eq=False)
class Source:
    """A face and its shapes, in its head space."""

    name: str
    rest: Mesh
    shapes: Floats  # (k, n, 3)
    landmarks: Floats | None  # (478, 3), as in a binding; None if no face was found
    facial: Bools  # (k,) the others move neck and body, and mean nothing on another topology

    def mirrored(self) -> "Source":
        """The same shapes on the other side, as its mirror image makes them."""
        flip = np.array([-1, 1, 1], np.float32)
        marks = template().marks
        opposite = cKDTree(marks).query(marks * flip)[1]
        # Landmarks of the two lips, or of two lids, may lie nearer to each other than to their own mirror images.
        for pair in _mirror_rows():
            opposite[pair[0]] = pair[1]
            opposite[pair[1]] = pair[0]
        landmarks = None if self.landmarks is None else self.landmarks[opposite] * flip
        return Source(
            self.name,
            Mesh(self.rest.vertices * flip, self.rest.triangles[:, ::-1]),
            self.shapes * flip,
            landmarks,
            self.facial,
        )


def _mirror_rows() -> list[Floats]:
    lips = [np.array([row, row[::-1]]) for row in (topology.UPPER_LIP, topology.LOWER_LIP)]
    corners = [topology.EYE_CORNERS, topology.INNER_EYE_CORNERS, topology.MOUTH_CORNERS]
    return [topology.UPPER_LIDS, topology.LOWER_LIDS, *lips, *corners]
