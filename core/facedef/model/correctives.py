"""Correctives: shapes that come on where two expressions fight. Each one's weight follows from the 52."""

from dataclasses import dataclass

import numpy as np

from ..common import arkit
from ..common.arrays import Floats

BROAD_SMILE = 0.5  # the mouthSmile from which the lips begin to part
PRESSED = 0.25  # the mouthPress or mouthClose that keeps them together all the same
WIDE_JAW = 0.4  # the jawOpen at which a smile has all of its open shape


@dataclass(frozen=True)
class Factor:
    """A sum of weights, kept between zero and one."""

    gains: dict[str, float]
    offset: float = 0.0

    def at(self, weights: Floats) -> Floats:
        total = sum(gain * weights[..., arkit.INDEX[name]] for name, gain in self.gains.items())
        return np.clip(self.offset + total, 0, 1)


def _whole(name: str) -> Factor:
    return Factor({name: 1.0})


def _on_the_mouth(side: str) -> dict[str, tuple[Factor, ...]]:
    smile = f"mouthSmile{side}"
    broad = Factor({smile: 1 / (1 - BROAD_SMILE)}, -BROAD_SMILE / (1 - BROAD_SMILE))
    relaxed = Factor({f"mouthPress{side}": -1 / PRESSED, "mouthClose": -1 / PRESSED}, 1.0)
    parted = Factor({"jawOpen": 1 / WIDE_JAW, "mouthClose": -1 / WIDE_JAW})
    return {f"fix broad smile {side[0]}": (broad, relaxed), f"fix open smile {side[0]}": (_whole(smile), parted)}


# Each weight is the product of its factors.
SCULPTED = {
    **_on_the_mouth("Left"),
    **_on_the_mouth("Right"),
    "fix open pucker": (_whole("mouthPucker"), Factor({"jawOpen": 1.0, "mouthClose": -1.0})),
    "fix closed lips": (_whole("jawOpen"), _whole("mouthClose")),
}
ON_LIDS = {
    f"fix {name} blink {side[0]}": (_whole(f"eyeBlink{side}"), _whole(f"{other}{side}"))
    for side in ("Left", "Right")
    for name, other in (("squinting", "eyeSquint"), ("lowered", "eyeLookDown"))
}
CORRECTIVES = SCULPTED | ON_LIDS
NAMES = tuple(CORRECTIVES)


def inputs_of(name: str) -> list[str]:
    """The expressions that a corrective's weight follows from."""
    return list(dict.fromkeys(each for factor in CORRECTIVES[name] for each in factor.gains))


def corrective_weights(weights: Floats) -> Floats:
    """(..., correctives) for weights (..., 52 or more)."""
    products = [np.prod([factor.at(weights) for factor in factors], axis=0) for factors in CORRECTIVES.values()]
    return np.stack(products, axis=-1)


def lid_correctives(shapes: Floats, closures: Floats) -> Floats:
    """(4, n, 3) for a face's shapes (52, n, 3), which shut an eye by some shares (52,).

    A lid that the other expression has lowered already has so much less far to go.
    """
    pairs = [[arkit.INDEX[each] for each in inputs_of(name)] for name in ON_LIDS]
    return np.array([-closures[other] * shapes[blink] for blink, other in pairs], shapes.dtype)
