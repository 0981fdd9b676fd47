"""Lids and gaze, by kernel CCA on a window around each eye (Ybáñez et al.).

    E = ½ Σ trustᵢ · ((readingᵢ(s) - predictionᵢ) / NOISEᵢ)²

A lid does not slide like skin: it unfolds, and covers the eye. So the perturbations are painted into the marked frames,
by drawing the skin above the eye down over it, and by shifting what lies between the lids.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ...common import arkit
from ...common.arrays import Floats
from ...geometry.mesh import ramp
from ...model.model import Model
from ...vision import topology
from ...vision.reel import GreyFrame
from ..bounded_residual import BoundedResidual
from ..skin.chart import PIXEL
from ..solver import DEFORMATION
from ..window import Run
from .correlation import Predictor
from .face import Face

SIZE = np.array([32, 22])  # pixels of the chart, as the lengths below
LID = 5.0  # the skin above the eye that stretches
CHEEK = 7.0  # and below it
GAZE = 7.0  # that an iris moves for a weight of one
JITTER = 0.9, 1.3  # by which the window may be off
SQUINT = 0.3  # of the eye, that its lower lid may rise
LIGHT = 0.01  # by which the brightness may change along a pixel
FOLDS = 3.0  # of noise that stands for whatever else changes around an eye, before it is blurred
RIM = 1.0  # at a lid's edge, which may show the eye and is not drawn down
SPREAD = 0.05, 0.35, 0.15  # of the readings
WIDE = 0.3  # of a blink, that eyeWide undoes
OPEN = 0.35  # the closure up to which a marked frame shows enough of the eye to paint any other
SAMPLES = 700  # random states of the eye to learn from
COMPONENTS = 60  # principal components of their likenesses
EXAMPLES = 200  # the kernel's centres
WIDTH = 0.3  # the kernel's, as a share of their usual squared distance
MOST_FRAMES = 8
FACING = 0.35, 0.7  # cosines from an eye's normal to the camera, between which it begins to be believed
CLEAR = 0.1, 0.35  # and shares of the skin around it that match
NOISE = np.array([0.06, 0.1, 0.15])  # of the closure, and of the gaze to the left and down, as weights
CLOSING = 0.35  # the closure beyond which its noise shrinks: lids that meet are plain to see
CLOSURES = [-0.25, -0.08, 0.1, 0.45, 0.68], [-WIDE, 0, 0, 0.4, 1]  # predicted and meant; a regression shuns extremes


def _readings(face: Face) -> Floats:
    """(k, eye, 3) the upper lid's drop as a share of a blink's, and the gaze to the left and down."""
    model = face.model
    drops = model.landmarks[topology.UPPER_LIDS[:, 3]].sample(face.shapes)[..., 1]
    blinks = np.einsum("ek,ke->e", model.from_arkit[[arkit.INDEX[f"eyeBlink{side}"] for side in arkit.SIDES]], drops)
    gaze = np.tensordot(model.to_arkit, arkit.gaze_matrix() / arkit.FULL_GAZE, 1)
    return np.concatenate([(drops / np.minimum(blinks, -PIXEL))[..., None], gaze], axis=2)


class _Eye:
    def __init__(self, face: Face, eye: int, charts: Sequence[Floats], closures: Floats) -> None:
        """From the marked frames in the resting face's chart, and how far the eye is shut in each."""
        marks = face.chart.marks
        corners = [topology.EYE_CORNERS[eye], topology.INNER_EYE_CORNERS[eye]]
        self.centre = marks[topology.OPENINGS[eye]].mean(axis=0)
        self._x, self._y = np.meshgrid(
            *(np.arange(size) - size // 2 + round(at) for size, at in zip(SIZE, self.centre, strict=True))
        )
        lids = (marks[np.r_[corners, each[eye]]] for each in (topology.UPPER_LIDS, topology.LOWER_LIDS))
        self._upper, self._lower = (np.interp(self._x[0], *each[np.argsort(each[:, 0])].T) for each in lids)
        self._weights = np.exp(-(((self._x - self.centre[0]) / 14) ** 4) - ((self._y - self.centre[1]) / 9) ** 4)
        self._learn(charts[:1], np.array([[closures[0], 0, 0]]))
        if len(charts) > 1:  # marks do not tell the gaze, so it is judged from the frame at rest
            self._learn(charts, np.c_[closures, [[0, 0], *(self.read(each)[1:] for each in charts[1:])]])

    def _learn(self, charts: Sequence[Floats], known: Floats) -> None:
        rng = np.random.default_rng(0)
        appearances = []
        labels = []
        count = SAMPLES // len(charts)
        for chart, own in zip(charts, known, strict=True):
            wanted = own + rng.normal(0, SPREAD, (count, 3))
            wanted[::2, 0] = rng.uniform(-WIDE if own[0] < OPEN else own[0], 1.15, len(wanted[::2]))
            painted = self._painted(
                chart, own, wanted, rng.uniform(-0.1, SQUINT, count), rng.normal(0, JITTER, (count, 2))
            )
            light = np.tensordot(
                rng.normal(0, LIGHT, (count, 2)), [each - each.mean() for each in (self._x, self._y)], 1
            )
            folds = gaussian_filter(rng.standard_normal(painted.shape, np.float32), (0, 1.5, 1.5), truncate=2)
            appearances.append(
                self._looks(painted * np.exp(light)) + (FOLDS * folds * self._weights).reshape(count, -1).astype("f4")
            )
            labels.append(np.c_[wanted[:, 0], wanted[:, 1:] * ramp(wanted[:, :1], 0.9, 0.5)])
        every = np.concatenate(appearances)
        self._examples = every[rng.choice(len(every), EXAMPLES, replace=False)]
        self._width = WIDTH * float(np.median(self._distances(every)))
        self._predictor = Predictor(self._likenesses(every), np.concatenate(labels), COMPONENTS)

    def _distances(self, appearances: Floats) -> Floats:
        return (
            (appearances**2).sum(axis=1)[:, None] + (self._examples**2).sum(axis=1) - 2 * appearances @ self._examples.T
        )

    def _likenesses(self, appearances: Floats) -> Floats:
        """(s, EXAMPLES) with a mean of one. Unlike an appearance, these are nearly linear in the lid's place."""
        distances = self._distances(appearances)
        likenesses = np.exp((distances.min(axis=1, keepdims=True) - distances) / self._width)
        return likenesses / likenesses.mean(axis=1, keepdims=True)

    def _painted(self, chart: Floats, own: Floats, wanted: Floats, squints: Floats, jitters: Floats) -> Floats:
        """Windows (s, y, x) of a chart that shows the readings `own`, as they would look with others (s, 3)."""
        closure, right, down, squint, across, along = np.c_[wanted - own * [0, 1, 1], squints, jitters].T[
            ..., None, None
        ]
        gap = self._lower - self._upper
        x = self._x + across
        y = self._y + along
        top = self._upper - LID
        bottom = self._lower + CHEEK
        was = self._upper + own[0] * gap
        lower = self._lower - squint * gap
        upper = np.minimum(self._upper + closure * gap, lower + RIM)
        above = np.minimum(y, top) + ((y - top) / (upper - top).clip(0.5)).clip(0) * (
            was - top - RIM * closure.clip(0, 1)
        )
        below = np.maximum(y, bottom) - ((bottom - y) / (bottom - lower)).clip(0) * CHEEK
        inner = (y - GAZE * down).clip(np.minimum(was + 0.7, self._lower - 0.5), self._lower - 0.5)
        inside = (y > upper) & (y < lower)
        rows = np.where(inside, inner, np.where(y <= upper, above, below))
        columns = x - inside * GAZE * right * gap / gap.max()
        x, y = (each.reshape(len(each), -1).astype(np.float32) for each in (columns, rows))
        return cv2.remap(chart, x, y, cv2.INTER_LINEAR).reshape(rows.shape)

    def _looks(self, windows: Floats) -> Floats:
        levels = gaussian_filter(np.sqrt(windows.astype(np.float32)), (0, 0.7, 0.7), truncate=2)
        levels = levels.reshape(len(levels), -1)
        weights = self._weights.ravel().astype(np.float32)
        patterns = (levels - (levels @ weights / weights.sum())[:, None]) * weights
        return patterns / (patterns.std(axis=1, keepdims=True) + np.float32(0.1))

    def read(self, chart: Floats) -> Floats:
        return self._predictor(self._likenesses(self._looks(chart[None, self._y, self._x])))[0]


class Eyes:
    def __init__(self, face: Face, pictures: Sequence[GreyFrame], states: Floats) -> None:
        self._face = face
        pictures = pictures[:MOST_FRAMES]
        states = states[:MOST_FRAMES]
        charts = [self._chart(*each) for each in zip(pictures, states, strict=True)]
        closures = (states[:, DEFORMATION] @ _readings(face)[..., 0]).clip(-WIDE, 1)
        self._eyes = []
        for eye, centre in enumerate(face.chart.marks[ring].mean(axis=0) for ring in topology.OPENINGS[:2]):
            kept = [0, *(at for at, state in enumerate(states) if at and self._facing(state, centre) > 0.3)]
            self._eyes.append(_Eye(face, eye, [charts[at] for at in kept], closures[kept, eye]))

    def _chart(self, picture: GreyFrame, state: Floats) -> Floats:
        return picture.at(self._face.places(np.r_[state[: DEFORMATION.start], 0 * state[DEFORMATION]]))

    def _facing(self, state: Floats, centre: Floats) -> float:
        x, y = centre.round().astype(int)
        return float(ramp(self._face.facings(state, np.s_[y - 8 : y + 9, x - 12 : x + 13]).mean(), *FACING))

    def read(self, picture: GreyFrame, state: Floats, clear: Floats) -> Floats:
        """(eye, 4) the three readings and the trust in them, given the share (eye,) of the skin around that matches."""
        chart = self._chart(picture, state)
        trust = ramp(clear, *CLEAR) * [self._facing(state, each.centre) for each in self._eyes]
        return np.c_[[each.read(chart) for each in self._eyes], trust]


def term(face: Face, run: Run, eyes: Floats) -> BoundedResidual:
    """From what `Eyes.read` gave for each frame."""
    values = eyes[..., :3].copy()
    precisions = eyes[..., 3:] / NOISE**2
    values[..., 0] = np.interp(values[..., 0], *CLOSURES)
    precisions[..., 0] *= (values[..., 0].max(axis=1, keepdims=True) / CLOSING).clip(1) ** 2
    values = values.reshape(len(eyes), -1)
    readings = _readings(face)
    return run.bounded(readings.reshape(len(readings), -1), values, values, precisions.reshape(len(eyes), -1))


def met(model: Model, term: BoundedResidual, states: Floats) -> Floats:
    """The states with lids and gaze as the term wants them. The solver's steps are too timid beside the limits."""
    weights = states[:, DEFORMATION] @ model.to_arkit
    misses = term.low - states[:, DEFORMATION] @ term.measures
    misses = (misses * (term.precisions * np.tile(NOISE, 2) ** 2).clip(max=1)).reshape(-1, 2, 3)
    changed = weights.copy()
    for eye, side in enumerate(arkit.SIDES):
        outwards = ("LookIn", "LookOut")[:: 1 if side == "Right" else -1]
        for axis, pair in enumerate((("Blink", "Wide"), outwards, ("LookDown", "LookUp"))):
            more, less = (arkit.INDEX[f"eye{name}{side}"] for name in pair)
            wanted = weights[:, more] - weights[:, less] + misses[:, eye, axis]
            changed[:, more] = wanted.clip(0, 1)
            changed[:, less] = (-wanted).clip(0, 1)
    return np.c_[states[:, : DEFORMATION.start], states[:, DEFORMATION] + (changed - weights) @ model.from_arkit]
