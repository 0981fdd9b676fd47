"""The deformation space: principal components of deformation gradients (paper 4)."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats
from ..geometry.mesh import Mesh
from ..geometry.poisson import PoissonSolver

SPARE_COMPONENTS = 30  # carried between batches, so that the order of the batches hardly matters


def principal_rows(batches: Iterable[Floats], count: int) -> Floats:
    """The leading principal directions of all the batches' rows, each as long as its singular value.

    Memory is that of one batch. No mean is taken out, so that zero stays the rest face.
    """
    kept: Floats | None = None
    for batch in batches:
        rows = batch.astype(np.float32) if kept is None else np.concatenate([kept, batch], dtype=np.float32)
        energies, mixes = np.linalg.eigh((rows @ rows.T).astype(np.float64))
        rank = int((energies > 1e-7 * energies[-1]).sum())  # below this, single precision is noise
        kept = mixes[:, ::-1][:, : min(rank, count + SPARE_COMPONENTS)].T.astype(np.float32) @ rows
    if kept is None:
        raise ValueError("expected at least one batch")
    kept = kept[:count]
    return kept * np.sign(kept[np.arange(len(kept)), np.abs(kept).argmax(axis=1)])[:, None]


@dataclass(frozen=True, eq=False)
class DeformationSpace:
    """Eigen-gradients, scaled so that each coordinate has a root mean square of one in the training data."""

    axes: Floats  # (k, m, 3, 3) deformations, S - I
    areas: Floats  # (m,) each triangle's weight; without it the tiny triangles of the lids would lead

    @staticmethod
    def fit(batches: Iterable[Floats], frames: int, areas: Floats, count: int) -> "DeformationSpace":
        """From batches (b, m, 3, 3) of deformations, which stand for `frames` frames in all."""
        roots = np.sqrt(areas / areas.mean() + 1e-12).astype(np.float32)[:, None, None]
        rows = principal_rows(((batch * roots).reshape(len(batch), -1) for batch in batches), count)
        return DeformationSpace(rows.reshape(len(rows), len(areas), 3, 3) / roots / np.float32(np.sqrt(frames)), areas)

    def coordinates(self, deformations: Floats) -> Floats:
        """(f, k) the points of the space that are nearest to deformations (f, m, 3, 3)."""
        axes = self.axes.reshape(len(self.axes), -1)
        duals = axes * np.repeat(self.areas / self.areas.mean(), 9).astype(np.float32)
        products = deformations.reshape(len(deformations), -1).astype(np.float32) @ duals.T
        return np.linalg.solve((duals @ axes.T).astype(np.float64), products.T).T

    def shapes_on(self, face: Mesh, anchored: Bools) -> Floats:
        """The paper's M_DS: (k, n, 3) displacement of each axis on a face in correspondence."""
        solver = PoissonSolver(face, anchored)
        few = 4  # axes, whose right-hand sides then stay in the cache
        with ThreadPoolExecutor(2) as pool:
            parts = pool.map(solver.solve, (self.axes[at : at + few] for at in range(0, len(self.axes), few)))
            return np.concatenate(list(parts))
