"""Some ARKit weights stay near the blendshape network's scores. Ours.

    E = ½ Σ (wᵢ(s) - (scoreᵢ - restᵢ) / (1 - restᵢ))² · (1 + (turn / TURN)²) / NOISE²

Scores and weights run from 0 to 1. `rest` is the score of the resting face, and `turn` the head's angle from the front.
"""

import numpy as np

from ...common import arkit
from ..corridor import Corridor
from ..landmark_model import SIDEWAYS_MOUTH, SIDEWAYS_RESPONSE
from ..window import Window

# The scores that follow the face. The others stay near zero whatever it does.
SCORED = arkit.channels(
    *("browInnerUp", "browOuterUp", "jawOpen", "mouthSmile", "mouthPucker", "mouthFunnel"),
    *("mouthLeft", "mouthRight", "mouthUpperUp", "mouthLowerDown", "mouthShrug", "mouthRoll"),
)
GAINS = np.where(np.isin(SCORED, SIDEWAYS_MOUTH), 1 / SIDEWAYS_RESPONSE, 1)
NOISE = 0.11  # ARKit weight
TURN = np.radians(14)  # at which they count twice: they suffer less from a turn than the geometry does
MAX_REST_SCORE = 0.6  # a higher score on the resting face would leave too little range to stretch


def term(window: Window) -> Corridor:
    floor = window.rest.relaxed.scores[SCORED]
    wanted = (GAINS * (window.scores[:, SCORED] - floor) / (1 - floor.clip(max=MAX_REST_SCORE))).clip(0, 1)
    readings = window.model.to_arkit.copy()
    readings[:, arkit.INDEX["jawOpen"]] = window.model.jaw_gap  # it scores the lips' gap
    return window.observed(readings[:, SCORED], wanted, wanted, (1 + (window.turns[:, None] / TURN) ** 2) / NOISE**2)
