"""Dense evidence from the pixels (thesis 6.1): where the skin itself has gone.

Each frame is unwrapped through the fitted face and compared with the resting face, never with the frame before,
so nothing drifts. What was found in one frame corrects the next one's guess, which the landmarks give.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...geometry.camera import Camera, across_sight
from ...geometry.mesh import ramp
from ...geometry.polyline import resampled
from ...geometry.rigid import left_jacobians
from ...vision.closeups import Opened
from ...vision.patches import Patches, Texture
from ..quadratic import Quadratic
from ..solver import DEFORMATION, POSITION, ROTATION
from .chart import PIXEL, SkinChart
from .usual_appearance import UsualAppearance

NOISE = 0.001  # metres: what no shape of the model can follow, even of a patch that is found exactly
BLUR_NOISE = 0.1  # squared pixels of a patch's own uncertainty at a sharpness of one
MATCH = 0.4, 0.8  # correlations between which a patch begins to be believed
FACING = 0.15, 0.45  # and cosines likewise, from its normal to the camera
OUTLIER = 6.0  # standard deviations at which a patch keeps half its weight
RATE = 10.0  # frames a second; the skin corrects the landmarks' slow errors, and they know the quick motion
CARRIED = 0.92  # of one frame's correction to the next; the rest lets a lost face fall back on the landmarks
POSE_SLACK = np.array([0.05, 0.05, 0.05, 0.01, 0.01, 0.04])  # radians and metres that the landmarks may be off
NEIGHBOURS = 0.009  # metres over which what the model cannot follow is passed on to the next frame

Carried = tuple[Floats, Floats]  # to the next frame, in place: the state's correction, and the patches' further shifts


@dataclass(frozen=True, eq=False)
class FlowResult:
    energy: Quadratic
    matches: Floats  # (f, p) from 0 to 1: whether each patch looks as it did at rest
    facings: Floats  # (f, p) likewise: whether it is turned to the camera
    strange: Floats  # (f, p) likewise: whether it looks unlike anything usual in the clip


class SkinFlow:
    """Prepared once. `follow` may run on several threads."""

    def __init__(self, chart: SkinChart, camera: Camera, reference: Floats, precision: Floats) -> None:
        """Rotation vectors start from `reference` (3, 3). `precision` (k, k) is that of the landmarks' deformation."""
        self.chart = chart
        self._camera = camera
        self._reference = reference
        self._texture = Texture(chart.mask)
        self._prior = np.zeros((len(POSE_SLACK) + len(precision),) * 2)
        self._prior[DEFORMATION, DEFORMATION] = precision
        self._prior[np.diag_indices(len(POSE_SLACK))] = POSE_SLACK**-2
        self._near = np.exp(-cdist(chart.points, chart.points, "sqeuclidean") / (2 * NEIGHBOURS**2)).astype(np.float32)
        self._near[self._near < 1e-3] = 0  # denormal numbers are slow

    def learn(self, frames: Sequence[Opened], states: Floats, samples: Sequence[Opened], sampled: Floats) -> None:
        """Take the resting face from some frames, and its usual appearance from samples of the whole clip.

        The first of the frames places the skin, and the others average out its noise.
        """
        self._usual = UsualAppearance(
            self.chart, [self._unwrapped(*each)[0] for each in zip(samples, sampled, strict=True)]
        )
        first = self._unwrapped(frames[0], states[0])[0]
        self._bare = 1 - self._usual.strangeness(first)  # a hand on the resting face is not followed
        self._set(self._texture(first))
        fitted = self.follow(frames[1:], states[1:]).energy.states
        pictures = [self._unwrapped(*each)[0] for each in zip(frames, [states[0], *fitted], strict=True)]
        self._set(np.mean([self._texture(picture) for picture in pictures], axis=0))

    def _set(self, pattern: Floats) -> None:
        self._patches = Patches(pattern, self.chart.pixels)
        spread = NOISE**2 * np.eye(2) + BLUR_NOISE * PIXEL**2 * np.linalg.inv(
            self._patches.sharpness + 1e-4 * np.eye(2)
        )
        # The picture's y runs down, and the head's up.
        self._roots = (np.linalg.cholesky(np.linalg.inv(spread)).swapaxes(1, 2) * [1, -1]).astype(np.float32)

    def _unwrapped(self, frame: Opened, state: Floats) -> tuple[Floats, Floats]:
        """The frame's skin in the chart, and the head's rotation."""
        chart = self.chart
        picture, to_frame = frame
        rotation = (Rotation.from_rotvec(state[ROTATION]).as_matrix() @ self._reference).astype(np.float32)
        moves = (state[DEFORMATION].astype(np.float32) @ chart.shapes).reshape(-1, 3)
        pixels = self._camera.project((chart.vertices + moves) @ rotation.T + state[POSITION].astype(np.float32))
        places = (pixels[:, :2] - to_frame[:, 2]) @ np.linalg.inv(to_frame[:, :2]).T - 0.5
        return chart.unwrap(picture, places), rotation

    def linearised(self, state: Floats, rotation: Floats, slides: Floats) -> tuple[Floats, Floats, Floats]:
        """For patches that were found `slides` (p, 3) from where the state has them.

        Gives the residuals (p, 2) across the line of sight, their Jacobian (p, 2, size), and the patches' cosines.
        """
        chart = self.chart
        moves = chart.point_shapes.reshape(chart.points.size, -1) @ state[DEFORMATION].astype(np.float32)
        arms = (chart.points + moves.reshape(-1, 3)) @ rotation.T
        rays = arms + state[POSITION].astype(np.float32)
        across = across_sight(rays)
        in_head = (across.reshape(-1, 3) @ rotation).reshape(across.shape)
        turned = np.cross(arms[:, None], across).reshape(-1, 3) @ left_jacobians(state[None, ROTATION])[0]
        jacobian = np.concatenate([turned.reshape(across.shape), across, in_head @ chart.point_shapes], 2, dtype="f4")
        cosines = -np.einsum("pd,pd->p", chart.normals @ rotation.T, rays) / np.linalg.norm(rays, axis=1)
        return -np.einsum("pad,pd->pa", in_head, slides), jacobian, cosines

    def follow_sparsely(self, evidence: Evidence, guesses: Floats) -> FlowResult:
        """Like `follow`, but at about RATE. Frames between get their neighbours' corrections to their own guesses."""
        times = evidence.times
        beats = np.floor((times - times[0]) * RATE + 0.01)
        chosen = np.union1d(np.unique(beats, return_index=True)[1], len(times) - 1)
        found = self.follow((closeup.opened() for closeup in evidence["closeups"][chosen]), guesses[chosen])

        def spread(values: Floats) -> Floats:
            return resampled(times[chosen], values.reshape(len(chosen), -1), times).reshape(-1, *values.shape[1:])

        energy = found.energy
        states = guesses + spread(energy.states - guesses[chosen])
        between = Quadratic(states, spread(energy.gradient), spread(energy.hessian))
        return FlowResult(between, spread(found.matches), spread(found.facings), spread(found.strange))

    def start(self) -> Carried:
        return np.zeros(len(self._prior)), np.zeros((len(self.chart.points), 2), np.float32)

    def follow(self, frames: Iterable[Opened], guesses: Floats, carried: Carried | None = None) -> FlowResult:
        """Through frames in their order, from the landmarks' guesses at their states (f, size)."""
        count, size = guesses.shape
        states = guesses.copy()
        gradients = np.zeros((count, size))
        hessians = np.zeros((count, size, size), np.float32)
        matches, facings, strange = np.zeros((3, count, len(self.chart.points)), np.float32)
        change, left = carried or self.start()
        for index, frame in enumerate(frames):
            change *= CARRIED
            picture, rotation = self._unwrapped(frame, guesses[index] + change)
            shifts, correlations = self._patches.find(self._texture(picture), left)
            strange[index] = self._usual.strangeness(picture)
            residuals, jacobian, cosines = self.linearised(
                guesses[index] + change, rotation, self.chart.along_skin(shifts)
            )
            matches[index] = self._bare * ramp(correlations, *MATCH)
            facings[index] = ramp(cosines, *FACING)
            trust = matches[index] * facings[index] / (1 + (residuals**2).sum(axis=1) / (OUTLIER * NOISE) ** 2)
            roots = self._roots * np.sqrt(trust, dtype=np.float32)[:, None, None]
            rows = (roots @ jacobian).reshape(-1, size)
            misses = (roots @ residuals[..., None]).ravel()
            hessians[index] = rows.T @ rows
            gradient = misses @ rows
            step = -np.linalg.solve(hessians[index] + self._prior, gradient + self._prior @ change)
            change += step
            states[index] = guesses[index] + change
            gradients[index] = gradient + hessians[index] @ step
            remaining = (residuals + jacobian @ step.astype(np.float32)) @ rotation[:2, :2] * (trust[:, None] / PIXEL)
            left[:] = (self._near @ remaining) / (self._near @ trust + 0.3)[:, None] * [-1, 1]
        return FlowResult(Quadratic(states, gradients, hessians), matches, facings, strange)
