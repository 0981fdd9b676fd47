"""The jaw is as far open as the teeth show, and a lower lip that lies under them is rolled in. Ours.

    E = ½ Σ facing · (shown · (how far jawOpen(s) is outside its bounds)² + bite · (missing roll)²) / NOISE²

Teeth that meet hold the jaw shut, and the lips' gap must then come from the lips' own shapes. Teeth that are apart hold
it open, as far as the lips have parted from rest. `shown` grows from 0 to 1 with the teeth that are seen.
`bite` is 1 where they show in a narrow gap, and the lower lip has lost some red without being stretched.
"""

import numpy as np

from ...common import arkit
from ...common.units import MM
from ...geometry.mesh import ramp
from ..bounded_residual import BoundedResidual
from ..distances import LIPS, MOUTH_WIDTH, Distance, Y, facing
from ..speech.tongue import seen_out
from ..tables import tuned
from ..window import Window

NEEDS = "teeth", "tongue", "turns", "frontal"
NOISE = tuned("teeth", "noise")
SHOWN = tuned("teeth", "least teeth"), tuned("teeth", "sure teeth")
JAW_TRAVEL = tuned("teeth", "jaw travel")
THINNEST_GAP = tuned("teeth", "thinnest gap")
OVERBITE = tuned("teeth", "overbite")
APART = tuned("teeth", "meeting"), tuned("teeth", "apart")
JAW_AT_CONTACT = tuned("teeth", "jaw at contact")
BITE_ROLL = tuned("teeth", "bite roll")
BITE_GAP = tuned("teeth", "bite gap")
BITE_THINNING = tuned("teeth", "bite thinning")
BITE_STRETCH = tuned("teeth", "bite stretch")
_LOWER_RED = Distance(Y, np.array([87, 14, 317]), np.array([84, 17, 314]))


def term(window: Window) -> BoundedResidual:
    gap, opening = np.hsplit(window.evidence["teeth"], 2)
    teeth = gap - opening
    precision = facing(window.evidence["turns"]) / NOISE**2
    apart = ramp(opening, *APART)
    narrowest = apart * np.minimum(OVERBITE + opening, window.change(LIPS) / MM).clip(0) / JAW_TRAVEL
    widest = JAW_AT_CONTACT + opening / THINNEST_GAP
    shown = ramp(teeth, *SHOWN) * (1 - seen_out(window.evidence)[:, None])
    thinning = -window.change(_LOWER_RED) / _LOWER_RED.of(window.rest.face.rest[None]).clip(1e-3)
    bite = ramp(thinning, BITE_THINNING / 2, BITE_THINNING) * ramp(teeth, SHOWN[0] / 2, SHOWN[0] * 1.5)
    bite *= ramp(gap, 1.5 * BITE_GAP, BITE_GAP) * ramp(window.change(MOUTH_WIDTH), 2 * BITE_STRETCH, BITE_STRETCH)
    jaw = window.model.to_arkit[:, arkit.channels("jawOpen")]
    roll = window.model.to_arkit[:, arkit.channels("mouthRollLower")]
    return BoundedResidual.joined(
        window.observed(jaw, narrowest, widest, shown * precision),
        window.observed(roll, bite * BITE_ROLL, np.inf, bite * precision),
    )
