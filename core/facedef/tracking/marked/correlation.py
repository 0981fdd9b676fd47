"""Predicting a change of state from a difference in appearance, by canonical correlation analysis (Ybáñez et al.).

The marked frames are unwrapped through states that are perturbed at random, and CCA finds the few patterns of
difference that tell the perturbation. The pictures are coarse, so this reaches further than the patches do.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ...common.arrays import Floats
from ...geometry.mesh import ramp
from ...vision.reel import GreyFrame
from ..skin.chart import HEIGHT, WIDTH
from ..skin.flow import FACING
from ..solver import DEFORMATION, POSE, POSITION, ROTATION
from .face import MARKED, Face

COARSE = 4  # pixels of the chart along one of an appearance
LIGHT = 4.0  # of those; what varies more slowly is the light
POSE_SPREAD = np.array([0.04, 0.04, 0.025, 0.002, 0.002, 0.008])  # radians and metres, about the face's middle
EXPRESSIONS = 8  # the principal ones, which are learned
EXPRESSION_SPREAD = 0.4  # as a share of their usual size
SAMPLES = 400  # random changes to learn from
COMPONENTS = 70  # principal components of their appearances
MOST_FRAMES = 8
DITHER = 0.25  # of an appearance's contrast
ROUNDS = 3


class Predictor:
    """A linear map from appearances to changes, through their canonical variates."""

    def __init__(self, appearances: Floats, changes: Floats, components: int) -> None:
        from sklearn.cross_decomposition import CCA  # slow to import
        from sklearn.decomposition import PCA

        # With noise, so that nothing is learned from differences that a camera would drown.
        appearances = appearances + DITHER * np.random.default_rng(0).standard_normal(appearances.shape, np.float32)
        space = PCA(components, svd_solver="randomized", iterated_power=1, random_state=0).fit(appearances)
        codes = space.transform(appearances).astype(float)
        analysis = CCA(changes.shape[1], scale=False, tol=1e-3).fit(codes, changes)
        gains = np.linalg.lstsq(analysis.transform(codes), changes - changes.mean(axis=0), rcond=None)[0]
        self._map = (space.components_.T @ analysis.x_rotations_ @ gains).astype(np.float32)
        self._offset = changes.mean(axis=0) - space.mean_ @ self._map

    def __call__(self, appearances: Floats) -> Floats:
        return appearances @ self._map + self._offset


class Correlation:
    def __init__(self, face: Face, pictures: Sequence[GreyFrame], states: Floats) -> None:
        self._face = face
        rng = np.random.default_rng(0)
        pictures = pictures[:MOST_FRAMES]
        states = states[:MOST_FRAMES]
        grid = np.arange(HEIGHT * WIDTH).reshape(HEIGHT, WIDTH)[COARSE // 4 :: COARSE // 2, COARSE // 4 :: COARSE // 2]
        self._sampling = face.chart.sampling[grid.ravel()]
        self._shape = (*grid.shape, 2)
        self._mask = _coarse(face.chart.mask)
        self._cover = cv2.GaussianBlur(self._mask, (0, 0), LIGHT) + 1e-4
        self._directions = _principal_expressions(face)
        self._looks = np.array([self._look(*each) for each in zip(pictures, states, strict=True)])
        changes = rng.normal(size=(SAMPLES, POSE.stop + EXPRESSIONS)) * rng.uniform(0.2, 1.2, (SAMPLES, 1))
        sources = np.arange(SAMPLES) % len(states)
        shown = [self._shown(state) for state in states]
        appearances = [
            (self._look(pictures[source], self._changed(states[source], -change)) - self._looks[source]) * shown[source]
            for source, change in zip(sources, changes, strict=True)
        ]
        self._predictor = Predictor(np.array(appearances), changes, COMPONENTS)

    def _shown(self, state: Floats) -> Floats:
        return ramp(_coarse(self._face.facings(state)), *FACING).ravel()

    def _look(self, picture: GreyFrame, state: Floats) -> Floats:
        places = (self._sampling @ self._face.skin_pixels(state)).reshape(self._shape)
        levels = cv2.GaussianBlur(np.log(_coarse(picture.at(places)) + np.float32(10)), (0, 0), 0.7)
        pattern = (levels - cv2.GaussianBlur(levels * self._mask, (0, 0), LIGHT) / self._cover) * self._mask
        return (pattern / (pattern.std() + np.float32(0.01))).ravel()

    def _changed(self, state: Floats, change: Floats) -> Floats:
        changed = state.copy()
        middle = self._face.points[MARKED].mean(axis=0)
        changed[POSE] += change[POSE] * POSE_SPREAD
        changed[POSITION] -= np.cross(changed[ROTATION] - state[ROTATION], self._face.rotation(state) @ middle)
        changed[DEFORMATION] += change[DEFORMATION] @ self._directions
        return changed

    def corrected(self, picture: GreyFrame, state: Floats) -> Floats:
        """The state after those of the predicted changes that bring its appearance nearer to a marked frame's."""
        shown = self._shown(state)
        best = (np.inf, state)
        for _ in range(ROUNDS + 1):
            differences = (self._look(picture, state) - self._looks) * shown
            sizes = (differences**2).sum(axis=1)
            if sizes.min() >= best[0]:
                break
            best = sizes.min(), state
            state = self._changed(state, self._predictor(differences[sizes.argmin()]))
        return best[1]


def _coarse(image: Floats) -> Floats:
    return cv2.resize(image, (WIDTH // COARSE, HEIGHT // COARSE), interpolation=cv2.INTER_AREA)


def _principal_expressions(face: Face) -> Floats:
    """(EXPRESSIONS, k) those that usually move the skin most, as it is seen from the front."""
    root = np.linalg.cholesky(face.model.prior.pose_moments())
    moves = face.point_shapes[:, :2].reshape(-1, len(root)) @ root
    return EXPRESSION_SPREAD * np.linalg.svd(moves, full_matrices=False)[2][:EXPRESSIONS] @ root.T
