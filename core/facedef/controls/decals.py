"""What keys do on a face whose eyes, brows and mouth are cards that float on the skin.

Such keys leave the skin still, so they cannot be compared with the expressions. Each is told by where it moves
things, and by whether it shifts, squashes or stretches them. All is in head space.
"""

from dataclasses import dataclass

import numpy as np

from ..common import arkit
from ..common.arrays import Floats
from ..common.units import MM
from ..vision import topology

MOVED = 0.1  # of a key's longest move, from which a vertex counts
NEAR = 0.75  # in distances between the eyes, within which a key is about an eye or the mouth
WHOLLY = 0.85  # the share of a key's vertices that must be there
SQUASHED = 0.5  # of its height, that a shut eye has at most
SHIFTED = 0.75  # the share of a key's motion that is one shift
OPENED = 2 * MM  # by which a mouth grows
ROUND = 0.85  # of the widest open mouth's width, under which one is rounded
_LOOKS = {
    (0, 1): ("eyeLookOutLeft", "eyeLookInRight"),
    (0, -1): ("eyeLookInLeft", "eyeLookOutRight"),
    (1, 1): ("eyeLookUp",),
    (1, -1): ("eyeLookDown",),
}


@dataclass(frozen=True, eq=False)
class _Guess:
    stems: tuple[str, ...]
    strength: float  # of two keys for one expression, the stronger plays


def _spread(heights: Floats) -> float:
    return float(np.ptp(np.percentile(heights, [20, 80])))


def _on_the_eyes(points: Floats, moves: Floats, eyes: Floats) -> _Guess | None:
    is_left = points[:, 0] > eyes[:, 0].mean()
    side = "Left" if is_left.mean() > WHOLLY else "Right" if is_left.mean() < 1 - WHOLLY else ""
    if points[:, 1].min() > eyes[:, 1].mean():  # nothing of it reaches down to the eyes
        nearness = np.abs(points[:, 0] - eyes[:, 0].mean())
        rise = moves[nearness <= np.median(nearness), 1].mean()
        return _Guess((f"browDown{side}",) if rise < 0 else ("browInnerUp",), abs(rise))
    left = _spread((points + moves)[:, 1]) / max(_spread(points[:, 1]), 1e-9)  # a brow may come along
    if left < SQUASHED:
        return _Guess((f"eyeBlink{side}",), bool(side) + 1 - left)
    shift = moves[:, :2].mean(axis=0)
    axis = int(np.abs(shift).argmax())
    if side or abs(shift[axis]) < SHIFTED * np.linalg.norm(moves[:, :2], axis=1).mean():
        return None
    return _Guess(_LOOKS[axis, int(np.sign(shift[axis]))], abs(shift[axis]))


def _on_the_mouth(points: Floats, moves: Floats) -> _Guess | None:
    width, height = np.ptp((points + moves)[:, :2], axis=0) - np.ptp(points[:, :2], axis=0)
    aside = np.abs(points[:, 0] - points[:, 0].mean())
    curl = moves[aside > 0.6 * aside.max(), 1].mean() - moves[aside <= np.median(aside), 1].mean()
    if abs(curl) > max(height / 2, OPENED / 2):
        return _Guess(("mouthSmile",) if curl > 0 else ("mouthFrown",), abs(curl))
    if width < (ROUND - 1) * np.ptp(points[:, 0]):
        return _Guess(("mouthFunnel",) if height > OPENED else ("mouthPucker",), -width)
    return _Guess(("jawOpen",), height) if height > OPENED else None


def decal_meanings(rest: Floats, keys: dict[str, Floats], landmarks: Floats) -> dict[str, Floats]:
    """As conventions.meanings, for the keys' displacements (n, 3) of a character's vertices."""
    eyes = (landmarks[topology.EYE_CORNERS] + landmarks[topology.INNER_EYE_CORNERS]) / 2
    places = np.vstack([eyes, landmarks[topology.MOUTH_CORNERS].mean(axis=0)])
    guesses = {}
    for name, moves in keys.items():
        sizes = np.linalg.norm(moves[:, :2], axis=1)
        moved = sizes > max(MOVED * sizes.max(), 0.1 * MM)
        distances = np.linalg.norm(rest[moved, None] - places, axis=2) / np.ptp(eyes[:, 0])
        is_hiding = np.linalg.norm(moves, axis=1).max() > NEAR * np.ptp(eyes[:, 0])  # it sinks a card into the head
        if is_hiding or moved.sum() < 3 or (distances.min(axis=1) < NEAR).mean() < WHOLLY:
            continue
        of_mouth = (distances.argmin(axis=1) == 2).mean()
        if of_mouth > WHOLLY:
            guesses[name] = _on_the_mouth(rest[moved], moves[moved])
        elif of_mouth < 1 - WHOLLY:
            guesses[name] = _on_the_eyes(rest[moved], moves[moved], eyes)
    mixes: dict[str, Floats] = {}
    found = ((name, guess) for name, guess in guesses.items() if guess)
    for name, guess in sorted(found, key=lambda each: -each[1].strength):
        own = np.isin(range(len(arkit.NAMES)), arkit.channels(*guess.stems))
        if not any((own * mix).any() for mix in mixes.values()):
            mixes[name] = own / own.sum()
    return mixes
