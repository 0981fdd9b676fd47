"""The expressions of VRM and MMD avatars, in terms of ARKit's weights."""

import unicodedata

import numpy as np

from ..common import arkit
from ..common.arrays import Floats
from ..geometry.bounded import solve_bounded
from ..tracking.speech.poses import both_sides
from .artists_shapes import LOOKS, emotions_of, held

VOWELS = {
    "aa": LOOKS["viseme_aa"],
    "ih": {"jawOpen": 0.08, "mouthLowerDown": 0.45, "mouthStretch": 0.35},
    "ou": LOOKS["viseme_ou"],
    "ee": {"jawOpen": 0.25, "mouthLowerDown": 0.35, "mouthUpperUp": 0.15, "mouthStretch": 0.3},
    "oh": LOOKS["viseme_oh"],
}
BLINKS = {"blinkLeft": {"eyeBlinkLeft": 1.0}, "blinkRight": {"eyeBlinkRight": 1.0}}
# In the order of artists_names.EMOTIONS.
EMOTIONS = {
    "happy": {"mouthSmile": 0.7, "cheekSquint": 0.4, "eyeSquint": 0.4},
    "angry": {"browDown": 0.9, "noseSneer": 0.3, "mouthFrown": 0.3},
    "sad": {"browInnerUp": 0.8, "mouthFrown": 0.5},
    "surprised": {"browInnerUp": 0.7, "browOuterUp": 0.7, "eyeWide": 0.7, "jawOpen": 0.2},
}
PRESETS = (*VOWELS, *BLINKS, *EMOTIONS)  # those that are written, by their names in VRM 1.0
VRM_POSES = VOWELS | BLINKS | EMOTIONS | {"blink": {"eyeBlink": 1.0}, "relaxed": {"mouthSmile": 0.35, "eyeSquint": 0.3}}
MMD_POSES = {
    "あ": VOWELS["aa"],
    "あ2": VOWELS["aa"],
    "い": VOWELS["ih"],
    "う": VOWELS["ou"],
    "え": VOWELS["ee"],
    "お": VOWELS["oh"],
    "ん": LOOKS["viseme_PP"],
    "まばたき": {"eyeBlink": 1.0},
    "笑い": {"eyeBlink": 1.0, "cheekSquint": 0.6},
    "ウィンク": {"eyeBlinkLeft": 1.0, "cheekSquintLeft": 0.6},
    "ウィンク右": {"eyeBlinkRight": 1.0, "cheekSquintRight": 0.6},
    "ウィンク2": {"eyeBlinkLeft": 1.0},
    "ウィンク2右": {"eyeBlinkRight": 1.0},
    "びっくり": {"eyeWide": 1.0},
    "じと目": {"eyeBlink": 0.35, "eyeSquint": 0.4},
    "にこり": {"browOuterUp": 0.4, "browInnerUp": 0.2},
    "怒り": {"browDown": 1.0},
    "真面目": {"browDown": 0.5},
    "困る": {"browInnerUp": 1.0},
    "上": {"browInnerUp": 0.7, "browOuterUp": 0.7},
    "下": {"browDown": 0.6},
    "にやり": {"mouthSmile": 0.6},
    "にっこり": {"mouthSmile": 0.8},
    "口角上げ": {"mouthSmile": 0.6},
    "口角下げ": {"mouthFrown": 0.7},
    "口横広げ": {"mouthStretch": 0.7},
    "∧": {"mouthFrown": 0.6, "mouthShrugLower": 0.5},
    "ワ": {"jawOpen": 0.35, "mouthSmile": 0.6, "mouthUpperUp": 0.2},
    "ぺろっ": {"tongueOut": 1.0, "jawOpen": 0.15},
}
JAW_SHARE = 2.5  # how much further the jaw moves a mouth than one of the lips' weights does
RIDGE = 0.05  # keeps vowels that look alike from taking turns
_JAW = arkit.INDEX["jawOpen"]
_SCALES = np.where(np.arange(len(arkit.NAMES)) == _JAW, JAW_SHARE, 1)
_VOWEL_POSES = np.array(list(map(both_sides, VOWELS.values()))) * _SCALES


def pose_of(name: str, poses: dict[str, dict[str, float]]) -> Floats | None:
    """(52,). MMD's names come in letters of full and of half width."""
    pose = poses.get(unicodedata.normalize("NFKC", name))
    return both_sides(pose) if pose else None


def presets_of(weights: Floats, times: Floats) -> Floats:
    """(f, 11) the PRESETS that come nearest to ARKit weights (f, 52)."""
    emotions = held(emotions_of(weights), times)
    return np.c_[_vowels_of(weights), weights[:, arkit.channels("eyeBlink")], emotions].clip(0, 1)


def _vowels_of(weights: Floats) -> Floats:
    """(f, 5) by non-negative least squares. Together they are at most one."""
    mouths = weights.astype(float)
    mouths[:, _JAW] = (mouths[:, _JAW] - mouths[:, arkit.INDEX["mouthClose"]]).clip(0)
    gram = _VOWEL_POSES @ _VOWEL_POSES.T + RIDGE**2 * np.eye(len(VOWELS))
    vowels = solve_bounded(gram, mouths * _SCALES @ _VOWEL_POSES.T, np.zeros(len(VOWELS)), np.full(len(VOWELS), np.inf))
    return vowels / vowels.sum(axis=1, keepdims=True).clip(min=1)
