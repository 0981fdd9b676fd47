"""How far the performer's eyes are shut, from landmarks that never draw a lid quite shut."""

import numpy as np
from scipy.ndimage import median_filter

from ..common.arrays import Floats
from ..geometry.mesh import ramp
from ..vision.topology import EYE_CORNERS, INNER_EYE_CORNERS, UPPER_LIDS
from .distances import LIDS, Distance, Y

# These are shares of the resting eye's opening.
SHUT_LID = 0.36  # what the network draws for a shut eye, unless the clip shows more
SHUT_LID_MOST = 0.45
SHUT_LID_MARGIN = 0.06
LID_SNAP = 0.12  # lashes hide the last of the slit, so an eye that is more than half shut is shut this much more
LID_DIFFERENCE = 0.18  # up to this the eyes move together; from twice this they are on their own
WINK_DRAG = 0.3  # the share of a wink that the network puts on the other eye
NARROWEST_EYE = 0.0055  # metres; a resting eye narrower than this is partly shut
# A hard squint is drawn as narrow as a shut eye, but its upper lid still arches: metres above the corners.
_ARCH = Distance(Y, UPPER_LIDS[:, 3:4], np.c_[EYE_CORNERS, INNER_EYE_CORNERS])
ARCHED = (0.0007, 0.0014)  # from flat to arched
SLIT = 0.3  # of the eye, which such a squint leaves open
HELD = 1.0  # seconds, for most of which a squint lasts, unlike a blink


def lid_closure(seen: Floats, rest: Floats, times: Floats, causal: bool = False) -> Floats:
    """(f, eye) 0 for the resting eye, 1 for a shut one, and less than 0 for a wide one.

    From a whole clip's landmarks (f, l, 3) and those of the resting face (l, 3).
    If `causal`, a squint counts only once it has lasted.
    """
    opening = LIDS.of(seen) / LIDS.of(rest[None]).clip(NARROWEST_EYE)
    least = opening.min()  # of either eye, so that the open eye of a wink does not pass for a shut one
    shut = np.where(least < SHUT_LID_MOST, (least + SHUT_LID_MARGIN).clip(SHUT_LID), SHUT_LID)
    closure = _with_winks(1 - (opening - shut) / (1 - shut))
    squinting = ramp(_ARCH.of(seen).min(axis=1, keepdims=True), *ARCHED) * ramp(
        closure.min(axis=1, keepdims=True), 0.4, 0.6
    )
    if causal:
        lasting = np.median(squinting[times > times[-1] - HELD]) * (times[-1] - times[0] > HELD / 2)
    else:
        width = int(np.searchsorted(times, times[0] + HELD)) | 1
        lasting = median_filter(squinting, (width, 1), mode="reflect")
    squinting = np.minimum(squinting, lasting)
    return np.minimum(closure + LID_SNAP * ramp(closure, 0.4, 0.6), 1 - SLIT * squinting)


def _with_winks(drawn: Floats) -> Floats:
    """The network makes the eyes alike: a wink drags the other lid along, and a small difference is noise."""
    closure = drawn.clip(max=1)
    more = closure.max(axis=1, keepdims=True)
    less = closure.min(axis=1, keepdims=True)
    wink = (np.ptp(drawn, axis=1, keepdims=True) / LID_DIFFERENCE - 1).clip(0, 1) * ramp(less, 1.0, 0.85)
    apart = np.where(closure == more, 1 - (1 - more) * (1 - WINK_DRAG), less - WINK_DRAG * more)
    together = (more + less) / 2 + (more - less) / 2 * more.clip(0)
    return together + wink * (np.where(more > 0.5, apart.clip(np.minimum(less, 0)), closure) - together)
