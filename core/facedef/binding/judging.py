"""Whether a fit is a face. A template can lie within a millimetre of the side of a head."""

import numpy as np

from ..common import arkit
from ..common.arrays import Floats
from ..common.units import MM
from ..geometry.mesh import Mesh, unit
from ..geometry.views import FrontView
from .anatomy import Anatomy
from .search.by_networks import CLOSE_CENTRE, CLOSE_FIELD, LOPSIDED
from .search.symmetry import asymmetry

UNEVEN = 0.2  # of the distance between the eyes, by which the two may differ in place
TORN = 12 * MM * 12 * MM  # of visible skin that an expression turns over
TRIED = {"a blink": "eyeBlink", "an open jaw": "jawOpen", "a smile": "mouthSmile"}


def flaws(anatomy: Anatomy, on_head: Floats) -> list[str]:
    """What speaks against a head's expressions (53, head's vertices, 3), each as the end of a sentence."""
    skin = anatomy.skin
    right, left, mouth = (opening.centre(skin.vertices) for opening in anatomy.openings)
    apart = left[0] - right[0]
    middle = (left + right) / 2
    uneven = max(np.abs(left - right)[1:].max(), abs(mouth[0] - middle[0])) > UNEVEN * apart
    found = ["it is not symmetric"] * bool(uneven or asymmetry(skin) > LOPSIDED)
    found += ["the mouth is not below the eyes"] * bool(middle[1] - mouth[1] < 0.2 * apart)
    for name, prefix in TRIED.items():
        moves = on_head[arkit.channels(prefix)][:, anatomy.skin_vertices].sum(axis=0)
        found += [f"{name} tears the skin"] * (_turned_over(skin, 0.8 * moves) > TORN)
    return found


def _turned_over(skin: Mesh, moves: Floats) -> float:
    """The area, as seen from the front, that faced the viewer at rest and shows its back when moved."""
    posed = skin.moved(skin.vertices + moves)
    seen = FrontView.of(posed, CLOSE_CENTRE, (CLOSE_FIELD / 2, CLOSE_FIELD / 1.5), MM).fragments.triangles
    before, after = (unit(each.area_vectors()[seen]) for each in (skin, posed))
    return float(((before * after).sum(axis=1) < -0.3).sum()) * MM**2
