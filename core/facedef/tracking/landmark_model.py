"""One performer's face, as the landmark network will see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag

from ..common import arkit
from ..common.arrays import Floats
from ..geometry.rigid import similarity_fields
from ..model.model import Model
from ..model.response import Views
from ..vision.topology import COUNT, SCORED_LANDMARKS

# Lids, lips, brows, outline, the base of the nose, and a quarter of the rest: the others repeat their neighbours.
USED = np.union1d(SCORED_LANDMARKS, np.r_[2, :COUNT:4])
# The network's errors were measured on one family of faces. On others, more of them fall outside its modes.
NOISE_FACTOR = 5.5
MODE_FACTOR = 0.4
SIDEWAYS_MOUTH = arkit.channels("mouthLeft", "mouthRight")
SIDEWAYS_RESPONSE = 0.45  # both networks see about this share of a mouth's move to the side


@dataclass(frozen=True, eq=False)
class LandmarkModel:
    """Head space, metres. Arrays cover the landmarks that are USED."""

    rest: Floats  # (l, 3)
    shapes: Floats  # (k, l, 3) for each axis of the deformation space
    view: Floats  # (v, l, 3) for each of Views.features
    modes: Floats  # (r, l, 3) the network's patterns of error
    noise: Floats  # (l, 3) its independent error

    @staticmethod
    def of(model: Model, vertices: Floats, displacements: Floats) -> "LandmarkModel":
        """From a mesh (n, 3) in correspondence with the template, and its displacements (k, n, 3) along the axes."""
        response = model.response
        skin = model.landmarks.sample(displacements)
        shapes = skin + np.tensordot(model.to_arkit, response.expression, 1)
        sideways = model.to_arkit[:, SIDEWAYS_MOUTH] @ model.from_arkit[SIDEWAYS_MOUTH]
        shapes -= (1 - SIDEWAYS_RESPONSE) * np.tensordot(sideways, shapes, 1)
        return LandmarkModel(
            rest=(model.landmarks.sample(vertices) + response.bias)[USED],
            shapes=shapes.take(USED, axis=1),
            view=response.view.take(USED, axis=1),
            modes=MODE_FACTOR * response.frame_modes.take(USED, axis=1),
            noise=NOISE_FACTOR * response.noise[USED],
        )

    @staticmethod
    @lru_cache(maxsize=2)
    def generic(model: Model) -> "LandmarkModel":
        """The template's own."""
        return LandmarkModel.of(model, model.template.vertices, model.template_shapes)

    def frontal(self, views: Views) -> Floats:
        """(f, l, 3) the landmarks that were seen, in head space and rid of the effects of the view."""
        return views.in_head_space()[:, USED] - np.tensordot(views.features(), self.view, 1)

    def expected(self, coordinates: Floats, views: Views) -> Floats:
        """(f, l, 3) the landmarks for coordinates (f, k), seen from the views' sides."""
        return self.rest + np.tensordot(coordinates, self.shapes, 1) + np.tensordot(views.features(), self.view, 1)

    @cached_property
    def columns(self) -> Floats:
        """(l, 3, 6 + k + r + 1) shapes and modes laid out as a Jacobian, with room for its other columns."""
        fields = np.concatenate([self.shapes, self.modes]).transpose(1, 2, 0)
        return np.ascontiguousarray(np.pad(fields, ((0, 0), (0, 0), (6, 1))), np.float32)

    @cached_property
    def _mode_estimator(self) -> Floats:
        return estimator(self.modes, self.noise, np.eye(len(self.modes)))

    def unexplained(self, errors: Floats) -> Floats:
        """What the modes leave of errors (f, l, 3)."""
        amounts = errors.reshape(len(errors), -1) @ self._mode_estimator
        return errors - np.tensordot(amounts, self.modes, 1)


def estimator(fields: Floats, noise: Floats, precision: Floats) -> Floats:
    """(3l, c) from displacements of the landmarks to the most probable amounts of fields (c, l, 3).

    The amounts have mean zero and the given precision (c, c); the displacements have independent noise (l, 3).
    """
    whitened = (fields / noise).reshape(len(fields), -1)
    return np.linalg.solve(whitened @ whitened.T + precision, whitened / noise.ravel()).T


Group = tuple[Floats, Floats]  # fields (c, l, 3), and the precision (c, c) of their amounts


def _with_nuisances(face: LandmarkModel, groups: list[Group]) -> tuple[Floats, Floats, list[int]]:
    """All fields and their precision, with the network's modes first and a similarity last; and where groups end."""
    groups = [(face.modes, np.eye(len(face.modes))), *groups, (similarity_fields(face.rest), np.zeros((7, 7)))]
    fields, precisions = zip(*groups, strict=True)
    return np.concatenate(fields), block_diag(*precisions), np.cumsum([len(each) for each in fields[:-1]]).tolist()


def amounts_in(face: LandmarkModel, groups: list[Group]) -> Callable[[Floats], list[Floats]]:
    """From errors (f, l, 3) to the most probable amounts (f, c) of each group, and last those of a similarity."""
    fields, precision, ends = _with_nuisances(face, groups)
    matrix = estimator(fields, face.noise, precision)
    return lambda errors: np.split(errors.reshape(len(errors), -1) @ matrix.astype(errors.dtype), ends, axis=1)[1:]


def amounts_of(errors: Floats, face: LandmarkModel, groups: list[Group]) -> list[Floats]:
    return amounts_in(face, groups)(errors)


def misfits_of(errors: Floats, face: LandmarkModel, groups: list[Group], noise: Floats) -> Floats:
    """(f,) in variances: what those amounts cost, and what they leave under a noise (l, 3)."""
    fields, precision, _ = _with_nuisances(face, groups)
    whitened = (fields / noise).reshape(len(fields), -1)
    rows = (errors / noise).reshape(len(errors), -1)
    pulls = whitened @ rows.T
    return (rows**2).sum(axis=1) - (pulls * np.linalg.solve(whitened @ whitened.T + precision, pulls)).sum(axis=0)
