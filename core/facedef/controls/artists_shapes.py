"""Playing an artist's own visemes and emotions, in the place of the expressions that would do the same.

Effects are rows of Samples.readings. Shapes are in the order of artists_names.NAMES.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_closing
from scipy.optimize import nnls

from ..common import arkit
from ..common.arrays import Floats
from ..common.regions import JAW, MOUTH, REGION_OF
from ..geometry.mesh import ramp, unit
from ..takes.mixing import Mix, frames_in
from .artists_names import NAMES, SPOKEN

SLIGHT = 1.0  # millimetres, root mean square: a viseme of about this size plays whatever the picture shows
LIKELY = 0.15, 0.7  # a viseme's probability, from not played to wholly
RIDGE = 0.02  # of an expression's own effect, so that twins share what they cover
ALIKE = 0.8  # the cosine from which a key without a name is a viseme
SUPPORTED = 0.03, 0.3  # the sum of an emotion's other signs: from a lone gesture to the emotion
MOOD = 0.7  # seconds: eyes and brows keep an emotion through a shorter lapse
# What the mouth looks like in the visemes that can be told by their shape.
LOOKS = {
    "viseme_PP": {"mouthPress": 0.6, "mouthRoll": 0.3},
    "viseme_FF": {"mouthRollLower": 0.7, "mouthUpperUp": 0.3},
    "viseme_aa": {"jawOpen": 0.4, "mouthLowerDown": 0.3, "mouthUpperUp": 0.15},
    "viseme_ih": {"jawOpen": 0.08, "mouthLowerDown": 0.45, "mouthStretch": 0.35, "mouthSmile": 0.2},
    "viseme_oh": {"jawOpen": 0.28, "mouthFunnel": 0.5, "mouthPucker": 0.35},
    "viseme_ou": {"jawOpen": 0.08, "mouthFunnel": 0.35, "mouthPucker": 0.8},
}
# The expressions whose place an emotion takes, however unlike the artist's they look.
SIGNS = {
    "joy": ("eyeSquint", "cheekSquint", "brow"),
    "anger": ("browDown",),
    "sorrow": ("brow",),
    "surprise": ("browInnerUp", "browOuterUp"),
    "joyMouth": ("mouthSmile", "mouthDimple"),
    "angerMouth": ("mouthFrown",),
    "sorrowMouth": ("mouthFrown",),
}
_SIGNS = np.array([np.isin(range(len(arkit.NAMES)), arkit.channels(*SIGNS.get(name, ()))) for name in NAMES], float)


@dataclass(frozen=True, eq=False)
class Likeness:
    """Of a character's shapes (22,) to its expressions. Zero for a shape that it lacks."""

    covers: Floats  # (22, 52) the weights that come nearest to each shape
    overlaps: Floats  # (22, 52) the products of their effects
    sizes: Floats  # (22,) each shape's with itself

    @staticmethod
    def of(shapes: Floats, expressions: Floats) -> "Likeness":
        """From their effects, (22, rows) and (52, rows)."""
        usable = expressions * (np.arange(len(expressions)) != arkit.INDEX["mouthClose"])[:, None]
        system = np.r_[usable.T, np.diag(np.sqrt(RIDGE * (usable**2).sum(axis=1) + 1e-9))]
        covers = [nnls(system, np.pad(shape, (0, len(usable))), maxiter=50 * len(usable))[0] for shape in shapes]
        return Likeness(np.array(covers), shapes @ expressions.T, (shapes**2).sum(axis=1))


def visemes_by_shape(effects: Floats, targets: Floats) -> dict[str, int]:
    """Of keys without names (k, rows), those that look more like a viseme than like any one expression (52, rows)."""
    poses = [
        sum(weight * targets[arkit.channels(stem)].sum(axis=0) for stem, weight in look.items())
        for look in LOOKS.values()
    ]
    plain = unit(effects) @ unit(np.r_[targets, targets + targets[arkit.MIRROR]]).T
    cosines = unit(effects) @ unit(np.array(poses)).T
    cosines *= (cosines > ALIKE) & (cosines > plain.max(axis=1, keepdims=True))
    cosines *= cosines == cosines.max(axis=1, keepdims=True)
    return {name: int(own.argmax()) for name, own in zip(LOOKS, cosines.T, strict=True) if own.any()}


def emotions_of(weights: Floats) -> Floats:
    """(f, 4) from 0 to 1. Each needs its main sign on both sides, and some other sign with it."""

    def both(stem: str) -> Floats:
        return weights[:, arkit.channels(stem)].min(axis=1)

    def supported(*stems: str) -> Floats:
        return ramp(np.sum([both(stem) for stem in stems], axis=0), *SUPPORTED)

    inner = both("browInnerUp")
    outer = both("browOuterUp")
    joy = ramp(both("mouthSmile") - both("mouthFrown"), 0.05, 0.35)
    joy *= supported("cheekSquint", "eyeSquint", "mouthUpperUp", "mouthLowerDown", "jawOpen", "browOuterUp")
    joy *= 1 - ramp(both("eyeWide") + both("browDown"), 0.3, 0.6)  # a scream and a snarl draw the corners back too
    anger = ramp(both("browDown") + both("noseSneer") - inner, 0.2, 0.8)
    anger *= supported("noseSneer", "eyeSquint", "mouthPress", "mouthFrown", "mouthUpperUp", "jawOpen")
    anger *= ramp(both("browDown"), 0, 0.2)
    sorrow = ramp(inner - 1.5 * outer + 0.5 * both("mouthFrown"), 0.15, 0.65)
    sorrow *= supported("browDown", "mouthFrown", "eyeSquint", "mouthShrugLower") * ramp(inner, 0, 0.2)
    surprise = ramp(np.minimum(inner, outer), 0.05, 0.4) * ramp(both("eyeWide") + 0.5 * both("jawOpen"), 0.15, 0.5)
    found = np.c_[joy, (1 - joy)[:, None] * np.c_[anger, sorrow, surprise]]
    return found / found.sum(axis=1, keepdims=True).clip(min=1)


def held(emotions: Floats, times: Floats) -> Floats:
    """(f, 4) without the dips that syllables make. Each still begins and ends when it did."""
    reach = frames_in(MOOD / 2, times)
    padded = np.pad(emotions, ((2 * reach, 2 * reach), (0, 0)), "edge")
    filled = grey_closing(padded, (2 * reach + 1, 1))[2 * reach : 2 * reach + len(emotions)]
    return filled / filled.sum(axis=1, keepdims=True).clip(min=1)


def played(mix: Mix, likeness: Likeness, strengths: Floats) -> tuple[Floats, Floats]:
    """What is left of the expressions (f, 52), and the shapes' own weights (f, 22).

    The sound says which viseme, and the picture how much of it: as much as the face has of that shape.
    """
    weights = mix.expressions
    emotions = emotions_of(weights)
    has_mouth = weights[:, np.isin(REGION_OF, (MOUTH, JAW))].any(axis=1, keepdims=True)  # a slider may have stilled it
    shown = ((weights @ likeness.overlaps.T + SLIGHT**2) / (likeness.sizes + SLIGHT**2)).clip(0, 1)
    spoken = ramp(mix.visemes[:, 1:], *LIKELY) * shown[:, : len(SPOKEN)]
    amounts = np.c_[spoken, held(emotions, mix.times), emotions * has_mouth] * strengths * (likeness.sizes > 0)
    replaced = np.maximum(amounts @ likeness.covers, weights * (amounts @ _SIGNS).clip(max=1))
    return (weights - replaced).clip(0), amounts
