"""The handles of the face controls, and how their places stand for a face's weights, without loss.

A handle moves along the axes of head space, in metres. Each way along an axis is the expression that moves the face
that way. What two opposed expressions have in common is the axis's tension, so that both can be on at once.
"""

from dataclasses import dataclass

import numpy as np

from ..common import arkit
from ..common.arrays import Floats
from ..common.regions import BROWS, MOUTH, REGION_OF
from ..common.units import MM
from ..model.tongue import UP_NAME
from ..transfer.expressions import NAMES as CHARACTERS_NAMES
from . import artists_names

# The 52, the shutting of a mouth that is modelled ajar, the tongue's rise, and an artist's visemes and emotions.
NAMES = (*CHARACTERS_NAMES, UP_NAME, *artists_names.NAMES)
PARTS = np.r_[REGION_OF, [BROWS if name in artists_names.EMOTIONS else MOUTH for name in NAMES[len(arkit.NAMES) :]]]
AJAR = len(arkit.NAMES)
RISE = AJAR + 1
ARTISTS = slice(RISE + 1, None)
X, Y, Z = range(3)
TARGET = "eyes"  # which carries the two eyes' own
TARGET_DISTANCE = 0.12  # metres in front of the eyes; further off, it would fill a close-up
Place = tuple[str, int | str]  # a handle, and an axis of its location or the name of one of its properties


@dataclass(frozen=True)
class Handle:
    landmarks: tuple[int, ...]  # in whose middle it sits
    shift: tuple[float, float, float] = (0, 0, 0)  # millimetres from there
    radius: float = 3.0  # millimetres


@dataclass(frozen=True)
class Axis:
    handle: str
    index: int
    travel: float  # millimetres for a weight of one
    forth: str = ""  # the expressions
    back: str = ""

    @property
    def places(self) -> tuple[Place, ...]:
        """Whose sum is its position."""
        own = (self.handle, self.index)
        return (own, (TARGET, self.index)) if self.handle.startswith("eye.") else (own,)

    @property
    def tension(self) -> Place:
        return self.handle, f"tension_{'xyz'[self.index]}"

    @property
    def is_paired(self) -> bool:
        return bool(self.forth and self.back)


_AHEAD = TARGET_DISTANCE / MM
_LANDMARKS = {  # on the left, and on the right
    "mouth_corner": ((291,), (61,)),
    "lip_upper": ((269,), (39,)),
    "lip_lower": ((405,), (181,)),
    "cheek": ((425, 280), (205, 50)),
    "nose": ((358,), (129,)),
    "lid_upper": ((257,), (27,)),
    "lid_lower": ((450,), (230,)),
    "brow": ((334,), (105,)),
}
HANDLES = {
    "jaw": Handle((152,), (0, -4, 8), 8),
    "chin": Handle((199,)),
    "lips_close": Handle((18, 200), radius=2),
    "mouth": Handle((164,), (0, 2, 4), 4),
    "lip_upper": Handle((0, 11), radius=2.5),
    "lip_lower": Handle((17,), radius=2.5),
    "tongue": Handle((13, 14), (0, -1, 14), 2),
    "brow_inner": Handle((9,), radius=4),
    TARGET: Handle((33, 133, 362, 263), (0, 0, _AHEAD), 48),
    "eye.L": Handle((362, 263), (0, 0, _AHEAD), 8),
    "eye.R": Handle((33, 133), (0, 0, _AHEAD), 8),
} | {f"{name}.{side}": Handle(own) for name, both in _LANDMARKS.items() for side, own in zip("LR", both, strict=True)}


def _of_side(side: str) -> list[Axis]:
    end = f".{side[0]}"

    def sideways(name: str, travel: float, outwards: str, inwards: str = "") -> Axis:
        return Axis(name + end, X, travel, *((outwards, inwards) if side == "Left" else (inwards, outwards)))

    return [
        Axis(f"mouth_corner{end}", Y, 12, f"mouthSmile{side}", f"mouthFrown{side}"),
        sideways("mouth_corner", 10, f"mouthStretch{side}"),
        Axis(f"mouth_corner{end}", Z, 8, back=f"mouthDimple{side}"),
        Axis(f"lip_upper{end}", Y, 8, f"mouthUpperUp{side}"),
        Axis(f"lip_lower{end}", Y, 8, f"mouthPress{side}", f"mouthLowerDown{side}"),
        Axis(f"cheek{end}", Y, 8, f"cheekSquint{side}"),
        Axis(f"cheek{end}", Z, 10, "cheekPuff"),
        Axis(f"nose{end}", Y, 8, f"noseSneer{side}"),
        Axis(f"lid_upper{end}", Y, 12, f"eyeWide{side}", f"eyeBlink{side}"),
        Axis(f"lid_lower{end}", Y, 6, f"eyeSquint{side}"),
        Axis(f"brow{end}", Y, 10, f"browOuterUp{side}", f"browDown{side}"),
        sideways("eye", _AHEAD * arkit.FULL_GAZE, f"eyeLookOut{side}", f"eyeLookIn{side}"),
        Axis(f"eye{end}", Y, _AHEAD * arkit.FULL_GAZE, f"eyeLookUp{side}", f"eyeLookDown{side}"),
    ]


AXES = (
    Axis("jaw", Y, 35, back="jawOpen"),
    Axis("jaw", X, 12, "jawLeft", "jawRight"),
    Axis("jaw", Z, 10, "jawForward"),
    Axis("chin", Y, 8, "mouthShrugLower"),
    Axis("mouth", X, 12, "mouthLeft", "mouthRight"),
    Axis("mouth", Y, 6, "mouthShrugUpper"),
    Axis("mouth", Z, 12, "mouthPucker"),
    Axis("lip_upper", Z, 8, "mouthFunnel", "mouthRollUpper"),
    Axis("lip_lower", Y, 6, "mouthRollLower"),
    Axis("lips_close", Y, 25, "mouthClose"),
    Axis("tongue", Y, 10, UP_NAME),
    Axis("tongue", Z, 25, "tongueOut"),
    Axis("brow_inner", Y, 10, "browInnerUp"),
    *_of_side("Left"),
    *_of_side("Right"),
)
# The weights that are properties of a handle.
DIALS: dict[str, Place] = {
    NAMES[AJAR]: ("mouth", "shut"),
    **{name: ("brow_inner" if name in artists_names.EMOTIONS else "mouth", name) for name in artists_names.NAMES},
}


@dataclass(frozen=True)
class Term:
    """The sum of some places. With a sign, only as far as that sum has the sign."""

    places: tuple[Place, ...]
    sign: int = 0


def terms_of(name: str) -> dict[Term, float]:
    """A weight is their sum, each times its factor."""
    if name in DIALS:
        return {Term((DIALS[name],)): 1.0}
    axes = [axis for axis in AXES if name in (axis.forth, axis.back)]
    terms = {}
    for axis in axes:
        sign = 1 if name == axis.forth else -1
        terms[Term(axis.places, sign * axis.is_paired)] = sign / (axis.travel * MM) / len(axes)
        if axis.is_paired:
            terms[Term((axis.tension,))] = 1 / len(axes)
    return terms


def places_of(weights: Floats) -> dict[Place, Floats]:
    """Their values (f,) for weights (f, 76)."""
    by_name = dict(zip(NAMES, weights.T, strict=True)) | {"": np.zeros(len(weights))}
    places = {place: by_name[name] for name, place in DIALS.items()}
    for axis in AXES:
        places[axis.handle, axis.index] = axis.travel * MM * (by_name[axis.forth] - by_name[axis.back])
        if axis.is_paired:
            places[axis.tension] = np.minimum(by_name[axis.forth], by_name[axis.back])
    for index in (X, Y):
        places[TARGET, index] = both = (places["eye.L", index] + places["eye.R", index]) / 2
        for eye in ("eye.L", "eye.R"):
            places[eye, index] = places[eye, index] - both
    return places


def weights_of(places: dict[Place, Floats]) -> Floats:
    """(f, 76), as the drivers work them out."""

    def value(term: Term) -> Floats:
        total = np.sum([places[place] for place in term.places], axis=0)
        return total * (total * term.sign >= 0)

    return np.array([sum(factor * value(term) for term, factor in terms_of(name).items()) for name in NAMES]).T
