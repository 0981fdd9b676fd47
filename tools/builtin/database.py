"""The training database, and the deformation space and motion prior that are learnt from it."""

from dataclasses import dataclass

import numpy as np

from facedef.common.arrays import Bools, Floats
from facedef.geometry.gradients import deformations
from facedef.geometry.mesh import Mesh
from facedef.geometry.poisson import PoissonSolver
from facedef.model.prior import MotionPrior
from facedef.model.space import DeformationSpace

from .identities import Performer
from .performances import RATE, routine

SECONDS = 12  # of each of a performer's three takes
GAUSSIANS = 16
SNIPPET_DIMENSIONS = 110
SOLO_SHARE = 0.5  # of the takes' energy
ARKIT_RIDGE = 1e-5


@dataclass(frozen=True, eq=False)
class Recording:
    """One performer's takes. A frame's deformation is its weights times the performer's expressions."""

    expressions: Floats  # (52, m, 3, 3)
    takes: list[Floats]  # each (frames, 52)

    @staticmethod
    def of(performer: Performer, template: Mesh, solver: PoissonSolver, rng: np.random.Generator) -> "Recording":
        # Part of a gradient only tells how this face's triangles are tilted. Played on the template
        # and measured again, that part is gone; left in, it crowds small expressions out of the PCA.
        played = solver.solve(deformations(performer.rest, performer.expected))
        return Recording(deformations(template, played).astype(np.float32), routine(rng, SECONDS))

    def condensed(self, areas: Floats) -> Floats:
        """52 deformations with the same second moments as all the frames, which is all that PCA reads.

        The performer also holds each expression alone, as in a scanning session, and the small ones
        for longer. Otherwise a one-sided squint would rank below the differences between jaws.
        """
        frames = np.concatenate(self.takes)
        sizes = (self.expressions**2).sum(axis=(2, 3)) @ areas
        holds = np.divide(
            SOLO_SHARE * (frames**2).sum(axis=0) @ sizes / len(sizes), sizes, where=sizes > 0, out=0 * sizes
        )
        root = np.linalg.qr(np.concatenate([frames, np.diag(np.sqrt(holds))]), mode="r")
        return np.tensordot(np.asarray(root, np.float32), self.expressions, 1)


def fit_space(template: Mesh, recordings: list[Recording], count: int) -> DeformationSpace:
    frames = sum(len(take) for recording in recordings for take in recording.takes)
    areas = template.areas()
    return DeformationSpace.fit((recording.condensed(areas) for recording in recordings), frames, areas, count)


def fit_motion(space: DeformationSpace, recordings: list[Recording]) -> tuple[MotionPrior, Floats, Floats]:
    """The prior, and the linear maps from the space to ARKit weights (k, 52) and back (52, k)."""
    maps = [space.coordinates(recording.expressions) for recording in recordings]
    tracks = [take @ to_space for recording, to_space in zip(recordings, maps, strict=True) for take in recording.takes]
    prior = MotionPrior.fit([(np.arange(len(t)) / RATE, t) for t in tracks], RATE, GAUSSIANS, SNIPPET_DIMENSIONS)
    points = np.concatenate(tracks)
    weights = np.concatenate([take for r in recordings for take in r.takes])
    moments = points.T @ points + ARKIT_RIDGE * len(points) * np.eye(points.shape[1])
    return prior, np.linalg.solve(moments, points.T @ weights), np.mean(maps, axis=0)


def expression_errors(space: DeformationSpace, performer: Performer, anchored: Bools, count: int) -> Floats:
    """(52,) the share of each of a performer's expressions that the first `count` axes miss."""
    few = DeformationSpace(space.axes[:count], space.areas)
    rebuilt = np.tensordot(
        few.coordinates(deformations(performer.rest, performer.expected)), few.shapes_on(performer.rest, anchored), 1
    )
    sizes = np.linalg.norm(performer.expected, axis=(1, 2))
    return np.linalg.norm(rebuilt - performer.expected, axis=(1, 2)) / np.maximum(sizes, 1e-9)
