"""The head's turn from one picture to the next, by optical flow on a cylinder (Chun).

    E = ½ Σ |(poseₜ - poseₜ₋₁ - stepₜ) / spreadₜ|²

The template is renewed in every frame, so the flow holds under any light and from any side, but it drifts. It gives
each frame its first guess, and carries the head where the marked frames do not tell how it looks.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...common.arrays import Floats
from ...geometry.mesh import unit
from ...vision.patches import STOP
from ...vision.reel import GreyFrame
from ..solver import POSE, POSITION, NormalEquations
from .face import MARKED, Face, Seen, linearised, trust

ANGLES = np.radians(np.linspace(-90, 90, 15))
HEIGHTS = np.linspace(-0.5, 1.0, 10)  # from the eyes, in radii; the jaw is left out, since it moves by itself
RADIUS = 0.8  # of the distance between the outer corners of the eyes
FACING = 0.4  # the least cosine from a point's normal to the camera
NOISE = 0.001  # metres
RETURN = 1.0  # pixels by which a point that is followed there and back may miss its start
MARGIN = 60  # pixels around the cylinder that are read
WINDOW = (16, 16)  # pixels around each point
FEWEST = 15
ROUNDS = 3
STEP_NOISE = np.array([0.006, 0.006, 0.006, 0.001, 0.001, 0.003])  # of a step's radians and metres
STEP_SHARE = 0.5  # of the step's own size, which adds to that


def _cylinder(face: Face) -> tuple[Floats, Floats]:
    """Points (c, 3) and normals on an upright cylinder that passes through the corners of the eyes."""
    left, right = face.points[MARKED][:2]
    width = float(np.linalg.norm(left - right))
    radius = RADIUS * width
    axis = (left + right) / 2 - [0, 0, np.sqrt(radius**2 - width**2 / 4)]
    angles, heights = (each.ravel() for each in np.meshgrid(ANGLES, HEIGHTS))
    normals = np.c_[np.sin(angles), np.zeros(len(angles)), np.cos(angles)]
    return axis + radius * (normals + np.outer(heights, [0, 1, 0])), normals


def carried(face: Face, before: GreyFrame, state: Floats, after: GreyFrame) -> Floats | None:
    """The state with the pose that it has in the next picture; None if too little can be followed."""
    points, normals = _cylinder(face)
    rotation = face.rotation(state)
    points = points[normals @ rotation.T @ unit(-state[POSITION]) > FACING]
    if len(points) < FEWEST:
        return None
    start = face.camera.project(points @ rotation.T + state[POSITION])[:, None, :2] * before.scale - 0.5
    low = (start.min(axis=(0, 1)) - MARGIN).astype(int).clip(0)
    high = (start.max(axis=(0, 1)) + MARGIN).astype(int).clip(0)
    one, other = (each.grey[low[1] : high[1], low[0] : high[0]] for each in (before, after))
    if min(one.shape) < MARGIN:
        return None
    start = (start - low).astype(np.float32)
    found, there, _ = cv2.calcOpticalFlowPyrLK(one, other, start, start.copy(), winSize=WINDOW, criteria=STOP)
    back, here, _ = cv2.calcOpticalFlowPyrLK(other, one, found, found.copy(), winSize=WINDOW, criteria=STOP)
    kept = np.logical_and(there, here)[:, 0] & (np.linalg.norm(back - start, axis=2)[:, 0] < RETURN)
    if kept.sum() < FEWEST:
        return None
    seen = Seen((found[kept, 0] + low + 0.5) / after.scale, np.eye(2) / (NOISE * face.scale(state)))
    pose = state[POSE].copy()
    points = points[kept]
    for _ in range(ROUNDS):
        misses, rows, _ = linearised(
            face.camera, face.rotation(pose), points, np.zeros((len(points), 3, 0)), pose, seen
        )
        roots = np.sqrt(trust(2 * misses))[:, None]
        rows = (rows * roots[..., None]).reshape(-1, len(pose))
        stiffness = (20 * STEP_NOISE) ** -2
        pull = (misses * roots).ravel() @ rows + stiffness * (pose - state[POSE])
        pose -= np.linalg.solve(rows.T @ rows + np.diag(stiffness), pull)
    return np.r_[pose, state[POSE.stop :]] if np.median(trust(misses)) > 0.5 else None


@dataclass(frozen=True, eq=False)
class Steps:
    steps: Floats  # (f - 1, 6) from each frame to the next; NaN where the flow does not tell

    def _misses(self, states: Floats) -> tuple[Floats, Floats]:
        steps = np.nan_to_num(self.steps)
        sizes = np.linalg.norm(steps / STEP_NOISE, axis=1, keepdims=True)
        precisions = np.isfinite(self.steps) / STEP_NOISE**2 / (1 + (STEP_SHARE * sizes) ** 2)
        return np.diff(states[:, POSE], axis=0) - steps, precisions

    def energy(self, states: Floats) -> float:
        misses, precisions = self._misses(states)
        return float((precisions * misses**2).sum() / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        misses, precisions = self._misses(states)
        pose = np.arange(POSE.stop)
        for frames, sign in ((slice(1, None), 1), (slice(-1), -1)):
            equations.gradient[frames, POSE] += sign * precisions * misses
            equations.blocks[0][frames, pose, pose] += precisions
        equations.blocks[1][:-1, pose, pose] -= precisions
