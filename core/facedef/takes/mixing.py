"""The mixer: layers of takes, attenuated and blended (thesis 6.3.3).

Since a face's displacement is linear in its curves, all of this is arithmetic on them. Times are in seconds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Floats
from ..common.regions import HEAD, MOUTH, REGION_OF, REGIONS
from ..geometry.mesh import ramp
from ..geometry.polyline import resampled
from ..hearing.names import VISEMES
from . import blinks, eye_line
from .take import Take

BLINKS = arkit.channels("eyeBlink")
BLINK_SMOOTHING = 0.25  # of the rest's; smoothed like them, the lids would no longer meet
EDGE = 1e-6  # seconds of rounding at a layer's ends
SHORTEST_STEP = 1 / 240  # seconds
GLANCING = 0.25  # seconds before a line, in which the eyes go to its target
_EXPRESSIONS = slice(0, 52)  # columns of a take's curves
_TURN = slice(52, 55)
_SHIFT = slice(55, 58)
_TONGUE = 58
_ARTICULATION = slice(59, 111)
_VISEMES = slice(111, 126)
_DETAIL = slice(126, None)
# How far each viseme raises the tongue's tip.
RAISING = np.array([{"DD": 1.0, "nn": 1.0, "TH": 0.5, "SS": 0.3, "CH": 0.4}.get(name, 0) for name in VISEMES])
RAISED = 0.1, 0.6  # that sum over the visemes' probabilities, from a tongue that lies to one that is up
RISING = 0.02  # seconds: the blur of its move

_last_curves: dict[tuple[object, ...], Floats] = {}  # by `Layer.fixed`


@dataclass(frozen=True, eq=False)
class Layer:
    take: Take
    strength: Callable[[Floats], Floats | float] = lambda times: 1.0
    regions: Callable[[Floats], Floats] = lambda times: np.ones(len(REGIONS))  # (7,) or (times, 7)
    start: float = 0.0  # when what is left after trimming begins
    trim: tuple[float, float] = (0.0, 0.0)  # of the take's own time, cut from its start and its end
    speed: float = 1.0
    fades: tuple[float, float] = (0.0, 0.0)
    mirror: bool = False
    smoothing: float = 0.0  # the standard deviation of a Gaussian
    rest: float | None = None  # the moment of the take that is to count as the rest face
    translation: float = 0.0  # the share of its head's travel that a video gives
    articulation: Callable[[Floats], Floats | float] = lambda times: 1.0  # the share of what the sound has added
    hold: bool = False  # its first and last frames last
    adds: bool = False  # on top of the other layers, rather than mixed with them
    replaces: bool = False  # in place of the mixed layers and of earlier ones like it, as far as it has influence
    fills: bool = False  # the time between the lines, and nothing else
    blink_edits: tuple[blinks.Edit, ...] = ()
    target: Callable[[Floats], Floats] | None = None  # (times, 3) at which it looks: in head space, before the turn
    in_detail: bool = False  # played on the take's own shapes, rather than on the 52 expressions

    @property
    def end(self) -> float:
        return self.start + max(float(self.take.times[-1]) - sum(self.trim), 0) / self.speed

    @property
    def is_line(self) -> bool:
        return not (self.hold or self.adds or self.replaces or self.fills)

    @property
    def fixed(self) -> tuple[object, ...]:
        """All that its curves depend on."""
        return self.take, self.mirror, self.smoothing, self.rest, self.translation, self.blink_edits, not self.target

    def take_time(self, times: Floats) -> Floats:
        return self.trim[0] + (times - self.start) * self.speed

    def own_times(self) -> Floats:
        """When the take's own frames play, with the layer's two ends."""
        times = self.start + (self.take.times - self.trim[0]) / self.speed
        inner = times[(times > self.start + 100 * EDGE) & (times < self.end - 100 * EDGE)]
        return np.unique(np.r_[self.start, inner, self.end])

    def span(self, times: Floats) -> slice:
        """Those of some rising times at which it plays. Only they cost anything."""
        if self.hold:
            return slice(0, len(times))
        return slice(np.searchsorted(times, self.start - EDGE), np.searchsorted(times, self.end + EDGE, "right"))

    def fading(self, times: Floats) -> Floats:
        """(f,) within its span."""
        weights = np.ones(len(times))
        for fade, away in zip(self.fades, (times - self.start, self.end - times), strict=True):
            weights = weights * ramp(away, 0, fade) if fade else weights
        return weights

    def influence(self, times: Floats) -> Floats:
        """(f, 8) within its span: on each region, and last on a take's shapes that belong to none."""
        weights = self.strength(times) * self.fading(times)
        return np.c_[weights[:, None] * self.regions(times), weights]


@dataclass(frozen=True, eq=False)
class Mix:
    expressions: Floats  # (f, 52)
    turns: Rotation  # of the head, in head space
    shifts: Floats  # (f, 3) of its pivot, in metres
    details: dict[int, Floats]  # for each layer in detail, by its index: (f, k) the weights of its take's shapes
    presence: Floats  # (f,) from 0 to 1: how far the 52 expressions are in charge of the mouth
    tongue: Floats  # (f,) how far its tip is raised
    aiming: Floats  # (f,) from 0 to 1: how far the eyes are on a target
    visemes: Floats  # (f, 15) their probabilities, as far as the sliders let the sound play
    times: Floats


def frames_in(seconds: float, times: Floats) -> int:
    """At the usual step between some times."""
    return round(seconds / max(float(np.median(np.diff(times))), SHORTEST_STEP)) if len(times) > 1 else 0


def _presence(layer: Layer, times: Floats) -> Floats:
    """(f,) its fading, and zeros outside its span."""
    shares = np.zeros(len(times))
    shares[layer.span(times)] = layer.fading(times[layer.span(times)])
    return shares


def _between_lines(layers: Sequence[Layer], times: Floats) -> Floats:
    """(f,) from 0 to 1: how far no line plays."""
    return (1 - sum((_presence(layer, times) for layer in layers if layer.is_line), np.zeros(len(times)))).clip(0)


def shares_of(layers: Sequence[Layer], times: Floats) -> list[Floats]:
    """(s, 8) for each layer, over its `span` of the times, which rise.

    Mixed layers share a region by their influence, once together they have more than all.
    So one layer at ½ is half its motion, two at 1 are their mean, and a layer at 0 takes nothing from the others.
    """
    spans = [layer.span(times) for layer in layers]
    influences = [layer.influence(times[span]) for layer, span in zip(layers, spans, strict=True)]
    for layer, span, influence in zip(layers, spans, influences, strict=True):
        if layer.fills:
            influence *= _between_lines(layers, times[span])[:, None]
    total = np.zeros((len(times), len(REGIONS) + 1))
    left = np.ones_like(total)  # by the layers that replace
    for layer, span, influence in zip(layers[::-1], spans[::-1], influences[::-1], strict=True):
        if layer.replaces:
            covered = influence.clip(max=1)
            influence *= left[span]
            left[span] *= 1 - covered
        elif not layer.adds:
            total[span] += influence.clip(max=1)
    mixed = left / total.clip(min=1)
    return [
        (influence if layer.adds or layer.replaces else influence * mixed[span]).astype(np.float32)
        for layer, span, influence in zip(layers, spans, influences, strict=True)
    ]


def _aims(layers: Sequence[Layer], times: Floats) -> list[tuple[Floats, Floats]]:
    """For `eye_line.looking`. The sliders scale the darts, and leave the eye line on its target.

    A line's target lasts until the next line, and the first line's is there from the start.
    """
    between = _between_lines(layers, times)
    shares = {layer: _presence(layer, times) * (between if layer.fills else 1) for layer in layers if layer.target}
    between = (between - sum(share for layer, share in shares.items() if layer.fills)).clip(0)
    lines = sorted((layer for layer in layers if layer.is_line), key=lambda layer: layer.start)
    begun = [ramp(times, line.start - GLANCING, line.start) for line in lines[1:]]
    begun = [np.ones(len(times)), *begun, np.zeros(len(times))]
    for line, own, following in zip(lines, begun, begun[1:], strict=False):
        if line.target:
            shares[line] += between * (own - following)
    aims = [(share, layer.target(times)) for layer, share in shares.items() if layer.target]
    total = np.sum([share for share, _ in aims], axis=0).clip(min=1)
    return [(share / total, points) for share, points in aims]


def mix(layers: Sequence[Layer], times: Floats) -> Mix:
    expressions = np.zeros((len(times), len(arkit.NAMES)), np.float32)
    head = np.zeros((len(times), 6))
    details = {}
    presence = np.zeros(len(times))
    tongue = np.zeros(len(times))
    visemes = np.zeros((len(times), len(VISEMES)), np.float32)
    all_curves = _curves_of(layers)
    for index, (layer, shares) in enumerate(zip(layers, shares_of(layers, times), strict=True)):
        span = layer.span(times)
        curves = resampled(layer.take.times, all_curves[index], layer.take_time(times[span]))
        head[span] += shares[:, HEAD, None] * curves[:, _TURN.start : _SHIFT.stop]
        if layer.in_detail and layer.take.detail:
            details[index] = np.zeros((len(times), len(layer.take.detail.regions)), np.float32)
            details[index][span] = shares[:, layer.take.detail.regions] * curves[:, _DETAIL]
        else:
            weights = curves[:, _EXPRESSIONS]
            articulation = layer.articulation(times[span]) * np.ones(len(weights))
            if layer.take.articulation is not None and (articulation != 1).any():
                weights = arkit.tidied(weights + (articulation[:, None] - 1) * curves[:, _ARTICULATION])
            expressions[span] += shares[:, REGION_OF] * weights
            tongue[span] += shares[:, MOUTH] * articulation * curves[:, _TONGUE]
            visemes[span] += (shares[:, MOUTH] * articulation)[:, None] * curves[:, _VISEMES]
            presence[span] += shares[:, MOUTH]
    expressions[:, BLINKS] = expressions[:, BLINKS].clip(max=1)  # shut lids can go no further
    turns = Rotation.from_rotvec(head[:, :3])
    aiming = np.zeros(len(times))
    if any(layer.target for layer in layers):
        aims = _aims(layers, times)
        expressions = eye_line.looking(expressions, turns, aims)
        aiming = np.sum([share for share, _ in aims], axis=0)
    return Mix(
        expressions, turns, head[:, 3:], details, presence.clip(max=1), tongue.clip(max=1), aiming, visemes, times
    )


def _curves_of(layers: Sequence[Layer]) -> list[Floats]:
    """A slider mixes the same layers again and again, so the last mix's curves are kept, however many they are."""
    distinct = {layer.fixed: layer for layer in layers}
    curves = {key: _last_curves[key] if key in _last_curves else _curves(layer) for key, layer in distinct.items()}
    _last_curves.clear()
    _last_curves.update(curves)
    return [curves[layer.fixed] for layer in layers]


def _raised_tongue(take: Take) -> Floats:
    return gaussian_filter1d(ramp(take.visemes @ RAISING, *RAISED), RISING * max(take.rate, 1), mode="nearest")


def _curves(layer: Layer) -> Floats:
    """(frames, 126 + k) all of a take's curves, with the settings that do not depend on time."""
    take = layer.take
    turns = take.head_turns()
    own = take.detail.curves if take.detail else np.zeros((len(take.times), 0))
    added = np.zeros(take.expressions.shape) if take.articulation is None else take.articulation
    weights = blinks.edited(take, layer.blink_edits)
    shifts = take.head_shifts(layer.translation)
    curves = np.c_[weights, turns.as_rotvec(), shifts, _raised_tongue(take), added, take.visemes, own]
    if layer.smoothing and len(take.times) > 1:
        width = layer.smoothing / float(np.median(np.diff(take.times)))
        lids = gaussian_filter1d(curves[:, BLINKS], BLINK_SMOOTHING * width, axis=0, mode="nearest")
        curves = gaussian_filter1d(curves, width, axis=0, mode="nearest")
        curves[:, BLINKS] = lids
    if layer.rest is not None:
        at_rest = resampled(take.times, curves, np.array([layer.rest]))[0]
        curves[:, _EXPRESSIONS] = arkit.relative_to(curves[:, _EXPRESSIONS], at_rest[_EXPRESSIONS])
        # In the resting head's own axes, since the camera's may be tilted against them.
        to_rest = Rotation.from_rotvec(-at_rest[_TURN])
        curves[:, _TURN] = (to_rest * Rotation.from_rotvec(curves[:, _TURN])).as_rotvec()
        curves[:, _SHIFT] = to_rest.apply(curves[:, _SHIFT] - at_rest[_SHIFT])
        curves[:, _DETAIL] -= at_rest[_DETAIL]
    if layer.target:
        curves[:, _EXPRESSIONS] = eye_line.only_darts(curves[:, _EXPRESSIONS], curves[:, _TURN], take.rate)
    if layer.mirror:  # a take's own shapes are mirrored as shapes, and keep their curves
        curves[:, _EXPRESSIONS] = curves[:, arkit.MIRROR]
        curves[:, _ARTICULATION] = curves[:, _ARTICULATION][:, arkit.MIRROR]
        curves[:, _TURN.start : _SHIFT.stop] *= [1, -1, -1, -1, 1, 1]
    return curves.astype(np.float32)
