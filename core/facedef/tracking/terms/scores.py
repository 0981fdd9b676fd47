"""Some ARKit weights stay near the blendshape network's scores. Ours.

    E = ½ Σ (wᵢ(s) - (scoreᵢ - restᵢ) / (1 - restᵢ))² · (1 + (turn / TURN)²) / NOISE²

Scores and weights run from 0 to 1. `rest` is the score of the resting face, and `turn` the head's angle from the front.
"""

import numpy as np

from ...common import arkit
from ..bounded_residual import BoundedResidual
from ..landmark_model import SIDEWAYS_MOUTH, SIDEWAYS_RESPONSE
from ..tables import tuned
from ..window import Window

# The scores that follow the face. The others stay near zero whatever it does.
SCORED = arkit.channels(
    *("browInnerUp", "browOuterUp", "jawOpen", "mouthSmile", "mouthPucker", "mouthFunnel"),
    *("mouthLeft", "mouthRight", "mouthUpperUp", "mouthLowerDown", "mouthShrug", "mouthRoll"),
)
GAINS = np.where(np.isin(SCORED, SIDEWAYS_MOUTH), 1 / SIDEWAYS_RESPONSE, 1)
NEEDS = ("scores", "turns")
NOISE = tuned("scores", "noise")
TURN = np.radians(tuned("scores", "turn"))
MAX_REST_SCORE = tuned("scores", "highest at rest")


def term(window: Window) -> BoundedResidual:
    floor = window.rest.estimate.scores[SCORED]
    wanted = (GAINS * (window.evidence["scores"][:, SCORED] - floor) / (1 - floor.clip(max=MAX_REST_SCORE))).clip(0, 1)
    measures = window.model.to_arkit.copy()
    measures[:, arkit.INDEX["jawOpen"]] = window.model.jaw_gap  # it scores the lips' gap
    return window.observed(
        measures[:, SCORED], wanted, wanted, (1 + (window.evidence["turns"][:, None] / TURN) ** 2) / NOISE**2
    )
