"""A head that has been understood: taken apart, with the template fitted to it. All in head space."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from ..geometry.mesh import Mesh
from .anatomy import Anatomy, dissect
from .loose_parts import Roles, find_roles
from .template_fit import TemplateFit, fit_template


@dataclass(frozen=True, eq=False)
class FittedFace:
    anatomy: Anatomy
    fit: TemplateFit
    roles: Roles

    @staticmethod
    def of(mesh: Mesh, landmarks: Floats, accessories: Bools | None = None) -> "FittedFace":
        anatomy = dissect(mesh, landmarks)
        still = np.zeros(len(anatomy.head.vertices), bool)
        if accessories is not None:
            still[anatomy.index[accessories & (anatomy.index >= 0)]] = True
        return FittedFace(anatomy, fit_template(anatomy.skin, anatomy.openings, landmarks), find_roles(anatomy, still))
