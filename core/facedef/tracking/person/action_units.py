"""What is known of real faces: how they differ at rest, what each muscle does to the cues, and which pull together.

The built-in model cannot tell this, since its skin has no folds and the networks answer real faces differently.
docs/figures.md says how the numbers were chosen.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from .cues import CUES

Table = dict[str, float]

# Each action unit: the ARKit weights that play it, and what a weight of one adds to the cues.
_UNITS: dict[str, tuple[Table, Table]] = {
    "knit": ({"browDown": 1}, {"brows": -6.0, "slant": -0.4, "eyes": -0.8, "stare": -0.4, "furrows": 1.3}),
    "inner": ({"browInnerUp": 1}, {"brows": 5.0, "slant": 4.5}),
    "outer": ({"browOuterUp": 1}, {"brows": 3.0, "slant": -3.0, "eyes": 0.3, "stare": 0.3}),
    "wide": ({"eyeWide": 1}, {"eyes": 2.8, "stare": 2.8}),
    "squint": ({"eyeSquint": 1, "cheekSquint": 0.5}, {"eyes": -3.2, "stare": -0.9}),
    "sneer": (
        {"noseSneer": 1},
        {
            "brows": -2.5,
            "slant": -1.0,
            "eyes": -0.5,
            "lip": -2.5,
            "gap": 6.0,
            "droop": -2.0,
            "chin": -2.0,
            "furrows": 0.3,
            "bridge": 0.3,
            "nasolabial": 0.2,
        },
    ),
    "smile": (
        {"mouthSmile": 1},
        {
            "corners": 5.5,
            "width": 15.0,
            "lip": -4.0,
            "droop": 1.0,
            "grin": 0.85,
            "cheeks": 8.0,
            "nasolabial": 0.3,
            "swell": 0.08,
        },
    ),
    "frown": (
        {"mouthFrown": 1},
        {"corners": -4.0, "width": 2.0, "lip": -1.0, "droop": 6.0, "chin": 1.5, "swell": 0.07},
    ),
    "stretch": (
        {"mouthStretch": 1},
        {"corners": 0.5, "width": 10.0, "lip": -1.0, "droop": 4.0, "chin": 1.0, "cheeks": 5.0, "swell": 0.06},
    ),
    "shrug": ({"mouthShrugLower": 1}, {"corners": -1.0, "lip": -2.5, "droop": 0.5, "chin": 6.0}),
    "pucker": ({"mouthPucker": 1}, {"corners": -1.0, "width": -10.0, "lip": 1.0, "droop": -3.0}),
    "funnel": (
        {"mouthFunnel": 1},
        {"width": -8.0, "lip": -2.5, "gap": 11.0, "droop": -5.0, "chin": -2.5, "swell": 0.1},
    ),
    "puff": (
        {"cheekPuff": 1},
        {"corners": 1.0, "width": -5.0, "lip": 2.0, "droop": -5.0, "chin": -2.0, "cheeks": 4.0, "swell": 0.16},
    ),
    # Sobbing cheeks haul the mouth's corners up while its middle is pushed up too, and the network draws a smile.
    "sob": (
        {"mouthFrown": 0.8, "mouthStretch": 0.5, "mouthShrugLower": 0.5, "browInnerUp": 0.8, "cheekSquint": 0.4},
        {
            "brows": 4.0,
            "corners": 3.0,
            "width": 13.0,
            "lip": -1.5,
            "droop": 1.5,
            "chin": 1.5,
            "grin": 0.8,
            "cheeks": 6.0,
            "swell": 0.12,
            "nasolabial": 0.4,
        },
    ),
    # The tracker sees the rest well enough. They are here so that they are not mistaken for the others.
    "snarl": ({"mouthUpperUp": 1}, {"width": 2.0, "lip": -5.0, "gap": 7.0, "nasolabial": 0.1}),
    "jaw": ({"jawOpen": 1}, {"corners": 4.0, "width": -3.0, "gap": 30.0, "droop": -3.0, "chin": -6.0}),
    "yawn": (
        {"jawOpen": 0.6, "mouthClose": 0.6},
        {"corners": 2.0, "width": -7.0, "lip": 3.5, "droop": -9.0, "chin": -2.0, "cheeks": -2.0},
    ),
    "left lid": ({"eyeBlinkLeft": 1}, {"brows": 0.4, "slant": -1.0, "eyes": -3.0, "wink": 4.0, "stare": -1.2}),
    "right lid": ({"eyeBlinkRight": 1}, {"brows": 0.4, "slant": -1.0, "eyes": -3.0, "wink": -4.0, "stare": -1.2}),
}
UNITS = tuple(_UNITS)

# Expressions, each with how often it occurs and its action units at full strength.
REPERTOIRE: dict[str, tuple[float, Table]] = {
    "interest": (2, {"inner": 0.8, "outer": 0.8}),
    "surprise": (4, {"inner": 0.85, "outer": 0.85, "wide": 0.7}),
    "fear": (3, {"inner": 0.9, "outer": 0.5, "knit": 0.1, "wide": 0.7, "stretch": 0.4}),
    "stare": (0.5, {"wide": 0.8}),
    "thought": (2, {"knit": 0.8}),
    "glare": (0.5, {"knit": 0.8, "wide": 0.5}),
    "anger": (3, {"knit": 0.9, "squint": 0.5, "sneer": 0.25, "snarl": 0.3, "stretch": 0.3}),
    "disgust": (3, {"knit": 0.8, "sneer": 0.8, "squint": 0.6, "snarl": 0.4, "frown": 0.4, "stretch": 0.3}),
    "snarl": (1, {"knit": 0.7, "sneer": 0.8, "squint": 0.6, "snarl": 0.5, "stretch": 0.4}),
    "distaste": (2, {"knit": 0.4, "sneer": 0.4, "squint": 0.5, "snarl": 0.4, "frown": 0.7, "stretch": 0.5}),
    "worry": (1, {"inner": 0.8, "knit": 0.5}),
    "sadness": (3, {"inner": 0.7, "knit": 0.6, "squint": 0.5, "frown": 0.7, "stretch": 0.2, "shrug": 0.2}),
    "dejection": (1.5, {"frown": 0.8}),
    "pout": (2, {"frown": 0.7, "shrug": 0.7}),
    "defiance": (1, {"knit": 0.7, "shrug": 0.5}),
    "crying": (0.5, {"knit": 0.85, "squint": 0.7, "sob": 0.9, "left lid": 0.5, "right lid": 0.5}),
    "smile": (4, {"smile": 0.8, "squint": 0.2}),
    "joy": (4, {"smile": 0.95, "squint": 0.7, "snarl": 0.2}),
    "laughter": (1, {"smile": 0.95, "squint": 0.9, "snarl": 0.3, "sneer": 0.2, "knit": 0.2}),
    "delight": (2, {"smile": 0.8, "inner": 0.6, "outer": 0.6}),
    "squint": (1, {"squint": 0.8}),
    "doubt": (0.5, {"shrug": 0.8}),
    "grimace": (1, {"stretch": 0.8}),
    "wrinkled nose": (1, {"sneer": 0.8}),
    "kiss": (1, {"pucker": 0.9}),
    "hoot": (1, {"funnel": 0.8}),
    "stifled yawn": (0.5, {"yawn": 0.8}),
    "puffed cheeks": (0.5, {"puff": 0.8}),
}


def cue_vector(table: Table) -> Floats:
    return np.array([table.get(cue, 0.0) for cue in CUES])


def unit_vector(table: Table) -> Floats:
    return np.array([table.get(unit, 0.0) for unit in UNITS])


def _weights(table: Table) -> Floats:
    weights = np.zeros(len(arkit.NAMES))
    for prefix, weight in table.items():
        weights[arkit.channels(prefix)] = weight
    return weights


TO_ARKIT = np.array([_weights(weights) for weights, _ in _UNITS.values()])  # (units, 52)
RESPONSE = np.array([cue_vector(cues) for _, cues in _UNITS.values()])  # (units, cues)

# Each cue on a relaxed face: its mean, and its standard deviation among people, among pictures of one person from
# different cameras, and among the frames of one clip. Last, the share by which its response differs among people.
MEAN, _AMONG_PEOPLE, AMONG_CAMERAS, AMONG_FRAMES, UNEVENNESS = np.array(
    [
        {
            "brows": (16.4, 2.3, 0.5, 0.4, 0.15),
            "slant": (-0.45, 0.9, 0.3, 0.3, 0.15),
            "eyes": (7.65, 0.4, 0.2, 0.3, 0.15),
            "wink": (0.0, 0.35, 0.2, 0.3, 0.2),
            "corners": (0.2, 0.9, 0.3, 0.4, 0.15),
            "width": (48.3, 3.0, 0.9, 1.0, 0.15),
            "lip": (20.2, 1.8, 0.6, 0.7, 0.3),
            "gap": (0.6, 0.6, 0.4, 0.5, 0.1),
            "stare": (-5.2, 0.25, 0.15, 0.25, 0.2),
            "droop": (-8.2, 1.2, 0.6, 0.8, 0.3),
            "chin": (-3.6, 1.1, 0.6, 0.8, 0.3),
            "grin": (0.06, 0.08, 0.04, 0.04, 0.25),
            "furrows": (-2.35, 0.27, 0.2, 0.15, 0.45),
            "bridge": (0.06, 0.05, 0.04, 0.03, 0.8),
            "cheeks": (114.0, 5.0, 3.0, 2.2, 0.9),
            "swell": (0.1, 0.35, 0.15, 0.045, 0.7),
            "nasolabial": (0.1, 0.12, 0.1, 0.06, 0.7),
        }[cue]
        for cue in CUES
    ]
).T
# Ways in which people differ in several cues at once, by one standard deviation: large eyes, and a downturned mouth.
_TRAITS = np.array(
    [
        cue_vector({"brows": 0.7, "eyes": 0.95, "stare": 0.6}),
        cue_vector({"corners": -0.9, "width": 0.8, "droop": 1.8, "chin": 1.1}),
    ]
)
AMONG_PEOPLE = np.diag(_AMONG_PEOPLE**2) + _TRAITS.T @ _TRAITS  # a covariance
UNUSUAL = cue_vector({"brows": 6.0, "slant": 1.5, "eyes": 2.0, "stare": 1.5})  # standard deviations
