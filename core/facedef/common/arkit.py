"""Apple's 52 expression names, the common language of takes, characters and CSV files."""

import numpy as np

from .arrays import Floats, Ints

_PAIRED = (
    "browDown browOuterUp cheekSquint eyeBlink eyeLookDown eyeLookIn eyeLookOut eyeLookUp eyeSquint eyeWide jaw mouth "
    "mouthDimple mouthFrown mouthLowerDown mouthPress mouthSmile mouthStretch mouthUpperUp noseSneer"
)
_SINGLE = (
    "browInnerUp cheekPuff jawForward jawOpen mouthClose mouthFunnel mouthPucker mouthRollLower mouthRollUpper "
    "mouthShrugLower mouthShrugUpper tongueOut"
)
NAMES = tuple(sorted([stem + side for stem in _PAIRED.split() for side in ("Left", "Right")] + _SINGLE.split()))
INDEX = {name: index for index, name in enumerate(NAMES)}
MIRROR = np.array([INDEX[name.replace("Left", "#").replace("Right", "Left").replace("#", "Right")] for name in NAMES])
SIDES = ("Right", "Left")  # the order of everything that comes once for each eye
FULL_GAZE = np.radians(35)  # how far an eye turns when an eyeLook weight is one


def channels(*prefixes: str) -> Ints:
    """The indices of the names that begin with one of the prefixes."""
    return np.array([index for name, index in INDEX.items() if name.startswith(prefixes)], np.int64)


def gaze_matrix() -> Floats:
    """(52, eye, 2) radians that each weight turns each eye: yaw to the subject's left, and pitch down."""
    turns = np.zeros((len(NAMES), 2, 2))
    for eye, (side, outwards) in enumerate(zip(SIDES, (-1, 1), strict=True)):
        for direction, turn in {"Out": (outwards, 0), "In": (-outwards, 0), "Down": (0, 1), "Up": (0, -1)}.items():
            turns[INDEX[f"eyeLook{direction}{side}"], eye] = turn
    return turns * FULL_GAZE


_OPPOSED = [("jawLeft", "jawRight"), ("mouthLeft", "mouthRight")] + [
    (f"eyeLook{one}{side}", f"eyeLook{other}{side}") for one, other in (("In", "Out"), ("Up", "Down")) for side in SIDES
]


def tidied(weights: Floats) -> Floats:
    """Weights (..., 52) from 0 to 1, in which no two pull in opposite directions."""
    weights = weights.copy()
    one, other = np.array([[INDEX[name] for name in pair] for pair in _OPPOSED]).T
    weights[..., one] -= weights[..., other]
    weights[..., other] = -weights[..., one]
    return weights.clip(0, 1)


def relative_to(weights: Floats, rest: Floats) -> Floats:
    """Weights (..., 52) as they are once `rest` counts as zero. What was one stays one, so a blink still shuts."""
    directed = np.isin(NAMES, _OPPOSED)
    return tidied((weights - rest) / np.where(directed, 1, (1 - rest).clip(0.3)))
