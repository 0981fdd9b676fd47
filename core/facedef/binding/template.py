"""The built-in head as the source of every character's expressions."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..common.arrays import Bools, Floats
from ..geometry.mesh import Mesh, SurfacePoints
from ..model.builtin import builtin_model
from ..model.head import Head, builtin_head
from ..vision import topology

FRONTAL = 0.4  # the least z of a normal under which a ray from the front meets the skin cleanly


@dataclass(frozen=True, eq=False)
class Template:
    head: Head
    skin: Mesh
    anchored: Bools  # (n,)
    shapes: Floats  # (52, n, 3) on the skin
    landmarks: SurfacePoints  # the 468 that are on the skin
    marks: Floats  # (478, 3) all landmarks' places
    frontal: Bools  # (478,) those that face the front and are clear of the eyes' and the mouth's openings


@cache
def template() -> Template:
    model = builtin_model()
    head = builtin_head()
    count = int((head.surfaces == 0).sum())
    skin = Mesh(head.vertices[:count], model.template.triangles[model.template.triangles[:, 0] < count])
    frontal = model.landmarks.sample(model.template.vertex_normals())[:, 2] > FRONTAL
    rims = (topology.UPPER_LIDS, topology.LOWER_LIDS, topology.EYE_CORNERS, topology.INNER_EYE_CORNERS, topology.IRISES)
    frontal[np.concatenate([*rims, topology.UPPER_LIP, topology.LOWER_LIP, topology.MOUTH_CORNERS], axis=None)] = False
    marks = model.landmarks.sample(model.template.vertices)
    return Template(head, skin, model.anchored[:count], head.shapes[:, :count], model.landmarks[:468], marks, frontal)
