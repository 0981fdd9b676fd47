"""A model: everything the tracker knows of faces before it sees the video."""

from dataclasses import dataclass
from functools import cached_property

from ..common import arkit
from ..common.arrays import Bools, Floats
from ..geometry.mesh import Mesh, SurfacePoints
from .prior import MotionPrior
from .response import Response
from .space import DeformationSpace


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    template: Mesh  # head space
    anchored: Bools  # (n,) the skull, which no expression moves
    landmarks: SurfacePoints  # the network's 478, on the template
    identities: Floats  # (i, n, 3) displacements, each one standard deviation long
    space: DeformationSpace
    prior: MotionPrior
    to_arkit: Floats  # (k, 52) the ARKit weights of each axis of the space
    from_arkit: Floats  # (52, k) the point of the space for each ARKit expression
    response: Response

    @property
    def jaw_gap(self) -> Floats:
        """(k,) jawOpen less mouthClose, which undoes it."""
        return self.to_arkit[:, arkit.INDEX["jawOpen"]] - self.to_arkit[:, arkit.INDEX["mouthClose"]]

    @cached_property
    def template_shapes(self) -> Floats:
        """(k, n, 3) displacement of the template along each axis of the space."""
        return self.space.shapes_on(self.template, self.anchored)
