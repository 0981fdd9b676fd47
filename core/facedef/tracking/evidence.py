"""Readings beside the landmarks' positions: small features, contact of lids and lips, and the blendshape scores."""

from dataclasses import dataclass

import numpy as np

from .. import arkit
from ..arrays import Floats, Ints
from ..geometry.mesh import ramp
from ..model.model import Model
from ..vision import topology
from ..vision.topology import LOWER_LIDS, LOWER_LIP, UPPER_LIDS, UPPER_LIP
from .face import SIDEWAYS_MOUTH, SIDEWAYS_RESPONSE, USED
from .priors import Corridor
from .rest import Rest

# The scores that follow the face. The others stay near zero whatever it does.
SCORED = arkit.channels(
    *("browInnerUp", "browOuterUp", "jawOpen", "mouthSmile", "mouthPucker", "mouthFunnel"),
    *("mouthLeft", "mouthRight", "mouthUpperUp", "mouthLowerDown", "mouthShrug", "mouthRoll"),
)
SCORE_GAINS = np.where(np.isin(SCORED, SIDEWAYS_MOUTH), 1 / SIDEWAYS_RESPONSE, 1)
SCORE_NOISE = 0.11  # ARKit weight
SCORE_TURN = np.radians(14)  # at which they count twice: they suffer less from a turn than the geometry does
MAX_REST_SCORE = 0.6  # a higher score on the resting face would leave too little range to stretch

# Few landmarks see these, so the fit would leave them to the prior. But measured against their
# neighbours they are far surer than any one landmark. Metres.
BROW_NOISE = 0.0007
KNIT_NOISE = 0.0007
IRIS_NOISE = 0.0003
SIDEWAYS_NOISE = 0.002
FEATURE_RESPONSE = 0.8  # the network's points move about this share of the way that brows and irises do
FROWN_GAIN = 1.8  # on real faces it sees much less of a frown than of raised brows
SURE_TURN = np.radians(22)  # at this turn from the front they keep half their weight

# The network never draws a lid quite shut. These are shares of the resting eye's opening.
SHUT_LID = 0.3  # what it draws for a shut eye, unless the clip shows more
SHUT_LID_MOST = 0.45
SHUT_LID_MARGIN = 0.06
NARROWEST_EYE = 0.0055  # metres; a resting eye narrower than this is partly shut
WEAKEST_BLINK = 0.004  # metres; a user's model may never have seen one
LID_SNAP = 0.12  # lashes hide the last of the slit, so an eye that is more than half shut is shut this much more
LID_DIFFERENCE = 0.18  # up to this the eyes move together; from twice this they are on their own
WINK_DRAG = 0.3  # the share of a wink that the network puts on the other eye
LID_NOISE = 0.04
SHUT_LIPS = 0.0008  # metres between the lips, beyond the resting gap, at which they count as half sealed
NEAR_LIPS, NEAR_NOISE = 0.005, 0.0003  # metres: so small a gap is drawn this exactly, and bounds the fit
MAX_RESTING_GAP = 0.002  # metres; lips further apart are open even at rest
SEAL_NOISE = 0.03  # ARKit weight
LIP_OVERLAP = 0.002  # metres that soft lips may press into each other
LIP_NOISE = 0.0007
PROFILE_NOISE = 0.006  # ARKit weight, in full profile
PARTING = arkit.channels("mouthLowerDown", "mouthUpperUp", "mouthFunnel")
LIMIT_SLACK = 0.018  # ARKit weight by which passing a muscle's range costs one standard deviation

X, Y = 0, 1
BLINKS = [arkit.INDEX[f"eyeBlink{side}"] for side in arkit.SIDES]
Row = tuple[Floats, Floats | float, Floats | float, Floats | float]  # readings (k, c), low, high, precision


@dataclass(frozen=True, eq=False)
class Span:
    """The distance along an axis from the middle of some landmarks to the middle of others."""

    axis: int
    ends: Ints  # (..., e)
    starts: Ints  # (..., s)

    def of(self, points: Floats) -> Floats:
        """For points (f, l, 3), which are all 478 landmarks or those USED: (f, spans)."""
        ends, starts = (
            points[:, marks if points.shape[1] > len(USED) else np.searchsorted(USED, marks), self.axis].mean(axis=-1)
            for marks in (self.ends, self.starts)
        )
        return (ends - starts).reshape(len(points), -1)


_CORNERS = np.c_[topology.EYE_CORNERS, topology.INNER_EYE_CORNERS]
_BROW_PAIRS = topology.BROWS[:, [[1, 8], [2, 7], [4, 5]]]  # outer, middle and inner, top and bottom
LIDS = Span(Y, UPPER_LIDS[:, 2:5], LOWER_LIDS[:, 2:5])
LIPS = Span(Y, UPPER_LIP[3:6], LOWER_LIP[3:6])
BROW_HEIGHTS = Span(Y, _BROW_PAIRS, _CORNERS[:, None])
BROW_KNIT = Span(X, _BROW_PAIRS[1, 2], _BROW_PAIRS[0, 2])
IRISES = [Span(axis, topology.IRISES, _CORNERS) for axis in (X, Y)]
SIDEWAYS = [Span(X, topology.LIP_OUTLINE, topology.NOSE_BRIDGE), Span(Y, *topology.MOUTH_CORNERS[:, None])]


def _scores(model: Model, rest: Rest, scores: Floats, turns: Floats) -> Row:
    floor = rest.scores[SCORED]
    stretched = (SCORE_GAINS * (scores[:, SCORED] - floor) / (1 - floor.clip(max=MAX_REST_SCORE))).clip(0, 1)
    readings = model.to_arkit.copy()
    readings[:, arkit.INDEX["jawOpen"]] -= readings[:, arkit.INDEX["mouthClose"]]  # it scores the lips' gap
    return readings[:, SCORED], stretched, stretched, (1 + (turns[:, None] / SCORE_TURN) ** 2) / SCORE_NOISE**2


def _openings(rest: Rest, seen: Floats) -> Floats:
    return LIDS.of(seen) / LIDS.of(rest.face.rest[None]).clip(NARROWEST_EYE)


def _closure(opening: Floats, shut: Floats) -> Floats:
    """(f, eye) 0 for the resting eye, 1 for a shut one, and less than 0 for a wide one."""
    closure = 1 - ((opening - shut) / (1 - shut)).clip(0)
    closure = (closure + LID_SNAP * ramp(closure, 0.4, 0.6)).clip(max=1)
    # The network makes the eyes alike: a wink drags the other lid along, and a small difference is noise.
    more, less = closure.max(axis=1, keepdims=True), closure.min(axis=1, keepdims=True)
    wink = ((more - less - LID_DIFFERENCE) / LID_DIFFERENCE).clip(0, 1)
    apart = np.where(closure == more, 1 - (1 - more) * (1 - WINK_DRAG), less - WINK_DRAG * more).clip(
        np.minimum(less, 0)
    )
    together = (more + less) / 2 + (more - less) / 2 * more.clip(0)
    return together + wink * (np.where(more > 0.5, apart, closure) - together)


def _features(skin: Floats, rest: Rest, seen: Floats, turns: Floats, closure: Floats) -> list[Row]:
    facing = 1 / (1 + (turns[:, None] / SURE_TURN) ** 4)
    uncovered = (1 - closure).clip(0, 1) ** 2
    features = [
        (BROW_HEIGHTS, FEATURE_RESPONSE, facing / BROW_NOISE**2),
        (BROW_KNIT, FEATURE_RESPONSE, facing / KNIT_NOISE**2),
        *((span, FEATURE_RESPONSE, np.sqrt(facing) * uncovered / IRIS_NOISE**2) for span in IRISES),
        *((span, SIDEWAYS_RESPONSE, facing**2 / SIDEWAYS_NOISE**2) for span in SIDEWAYS),
    ]
    rows: list[Row] = []
    for span, response, precision in features:
        change = span.of(seen) - span.of(rest.face.rest[None])
        if span in (BROW_HEIGHTS, BROW_KNIT):
            change = np.minimum(change, FROWN_GAIN * change)
        rows.append((response * span.of(skin), change, change, precision))
    return rows


def _lids(model: Model, skin: Floats, closure: Floats) -> list[Row]:
    closing = LIDS.of(skin) / np.diag(model.from_arkit[BLINKS] @ LIDS.of(skin)).clip(max=-WEAKEST_BLINK)
    return [
        (
            closing,
            closure,
            np.where(closure < 1, closure, 1.1),
            (closure.max(axis=1, keepdims=True).clip(0.3) / LID_NOISE) ** 2,
        ),
        # Shut eyes must be a blink, which shuts every character's, and not a squint with a downward look.
        (model.to_arkit[:, BLINKS], 2 * closure - 1, np.inf, LID_NOISE**-2),
    ]


def _lips(model: Model, skin: Floats, rest: Rest, seen: Floats) -> list[Row]:
    gap = LIPS.of(seen) - LIPS.of(rest.face.rest[None]).clip(max=MAX_RESTING_GAP)
    sealed = 1 / (1 + (gap.clip(0) / SHUT_LIPS) ** 4)
    near = 1 / (1 + (gap.clip(0) / NEAR_LIPS) ** 4)
    # Likewise, lips must shut by not being parted, and not by one shape undoing another.
    parting = model.to_arkit[:, PARTING] / 3
    jaw = model.to_arkit[:, arkit.INDEX["jawOpen"]] - model.to_arkit[:, arkit.INDEX["mouthClose"]]
    return [
        (np.c_[2 * jaw, parting], -np.inf, 0.0, sealed / SEAL_NOISE**2),
        (LIPS.of(skin), -np.inf, gap.clip(0) * (1 - sealed), near / NEAR_NOISE**2),
    ]


def _sideways(model: Model, turns: Floats) -> Row:
    """Seen from the side, a mouth that goes back looks like one that goes sideways, and is far likelier."""
    weights = model.to_arkit[:, arkit.channels("jawLeft", "jawRight", "mouthLeft", "mouthRight")]
    return weights, 0.0, 0.0, (np.sin(turns[:, None]) ** 2 / PROFILE_NOISE) ** 2


def _limits(model: Model, skin: Floats) -> list[Row]:
    """A muscle only pulls, and only so far; and lips close no more than the jaw has opened."""
    slack = model.to_arkit[:, arkit.INDEX["jawOpen"]] - model.to_arkit[:, arkit.INDEX["mouthClose"]]
    return [
        (np.c_[model.to_arkit, slack], 0.0, 1.0, LIMIT_SLACK**-2),
        (LIPS.of(skin), -LIP_OVERLAP, np.inf, LIP_NOISE**-2),
    ]


def _shut_levels(rest: Rest, seen: Floats) -> Floats:
    """(eye,) the opening that the network draws for this person's shut eyes, from all the clip's landmarks."""
    least = _openings(rest, seen).min(axis=0)
    return np.where(least < SHUT_LID_MOST, (least + SHUT_LID_MARGIN).clip(SHUT_LID), SHUT_LID)


class Evidence:
    """Prepared once for a performer, from the landmarks (f, l, 3) that Face.frontal gives for the whole clip."""

    def __init__(self, model: Model, rest: Rest, seen: Floats) -> None:
        self._model, self._rest, self._shut = model, rest, _shut_levels(rest, seen)
        # Through the ARKit weights, so that what a reading asks for reaches the character's keys.
        self._skin = np.tensordot(model.to_arkit @ model.from_arkit, model.landmarks.sample(rest.displacements), 1)

    def during(self, seen: Floats, turns: Floats, scores: Floats, trust: Floats, weights: Floats) -> Corridor:
        """For some frames' landmarks, the head's angles (f,) from the front, and scores (f, 52).

        `trust` (f, l) is that in each landmark. A reading counts as much as the landmarks that its shapes move.
        """
        model, rest, skin = self._model, self._rest, self._skin
        closure = _closure(_openings(rest, seen), self._shut)
        rows = [
            _scores(model, rest, scores, turns),
            *_features(skin, rest, seen, turns, closure),
            *_lids(model, skin, closure),
            *_lips(model, skin, rest, seen),
            _sideways(model, turns),
        ]
        readings = np.hstack([row[0] for row in rows])
        moved = (np.tensordot(readings.T @ model.from_arkit.T @ model.from_arkit, skin[:, USED], 1) ** 2).sum(axis=2)
        believed = trust @ (moved**2 / ((moved**2).sum(axis=1, keepdims=True) + 1e-300)).T
        rows += _limits(model, skin)
        low, high, precisions = (
            np.hstack([np.broadcast_to(row[part], (len(seen), row[0].shape[1])) for row in rows]) for part in (1, 2, 3)
        )
        precisions[:, : readings.shape[1]] *= believed**2
        return Corridor(np.hstack([row[0] for row in rows]), low, high, precisions * weights[:, None])
