"""The face's shape and the lens, fitted together with the states of some frames: a bundle adjustment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats
from ...common.markers import MARKERS
from ...geometry.mesh import unit
from ...geometry.rigid import left_jacobians
from ..solver import DEFORMATION, POSITION, ROTATION
from .face import MARKED, OUTLIER, Face, Seen, linearised, trust

# Metres by which a user's idea of a marker may differ from the model's, along each axis.
_VAGUE = {"Brow": (0.005, 0.005, 0.005), "Chin": (0.0015, 0.004, 0.004), "Nose": (0.0015, 0.004, 0.004)}
SLIPS = np.array([_VAGUE.get(name[:4], (0.0012, 0.001, 0.003)) for name in MARKERS])
SLACK = 0.02  # ARKit weight by which passing a muscle's range costs one standard deviation
NOD = 0.25  # radians by which a head usually looks above or below the camera
ROUNDING = 1e-5  # of the diagonal, which outweighs the errors of single precision
FIRST_DAMPING = 1e-4  # of the diagonal
SETTLED = 0.2  # nats that a step must gain


@dataclass(frozen=True, eq=False)
class BundleState:
    amounts: Floats  # of the fields, then of the markers' slips, then of the lens; in standard deviations
    states: Floats  # (f, size)
    energy: float = np.inf
    volume: float = 0.0  # what Laplace's approximation adds to that, for -ln of the evidence


@dataclass(frozen=True, eq=False)
class Bundle:
    start: Face  # with all amounts at zero
    fields: Floats  # (c, n, 3)
    lens_spread: float  # of the focal length's logarithm

    @property
    def size(self) -> int:
        return len(self.fields) + self.start.slips.size + 1

    def face(self, fit: BundleState) -> Face:
        start = self.start
        amounts, slips, _ = np.split(fit.amounts, [len(self.fields), -1])
        mesh = start.mesh.moved(start.mesh.vertices + np.tensordot(amounts.astype(np.float32), self.fields, 1))
        model = start.model
        shapes = np.tensordot(model.to_arkit @ model.from_arkit, model.space.shapes_on(mesh, model.anchored), 1)
        camera = replace(start.camera, focal=self._focal(fit))
        return replace(start, mesh=mesh, shapes=shapes, slips=SLIPS * slips.reshape(-1, 3), camera=camera)

    def _focal(self, fit: BundleState) -> float:
        return float(self.start.camera.focal * np.exp(self.lens_spread * fit.amounts[-1]))

    @cached_property
    def _point_fields(self) -> Floats:
        """(p, 3, size - 1)"""
        slips = np.zeros((len(self.start.points), 3, self.start.slips.size), np.float32)
        slips[MARKED] = np.diag(SLIPS.ravel()).reshape(-1, 3, slips.shape[2])
        return np.concatenate([self.start.at_points(self.fields), slips], axis=2)

    def adjusted(
        self, fit: BundleState, shapes: Floats, seen: Sequence[Seen], priors: Floats, steps: int
    ) -> BundleState:
        """By Levenberg-Marquardt, with the points' `shapes` (p, 3, k) and the frames' `priors` (f, k, k)."""
        damping = FIRST_DAMPING
        energy, system = self._system(fit, shapes, seen, priors)
        for _ in range(steps):
            trial = self._stepped(fit, system, damping)[0]
            trial_energy, trial_system = self._system(trial, shapes, seen, priors)
            if not trial_energy < energy:
                damping *= 20
                continue
            gain = energy - trial_energy
            fit = trial
            energy = trial_energy
            system = trial_system
            damping = damping / 4
            if gain < SETTLED:
                break
        return replace(fit, energy=energy, volume=self._stepped(fit, system, 1e-9)[1])

    def _system(
        self, fit: BundleState, shapes: Floats, seen: Sequence[Seen], priors: Floats
    ) -> tuple[float, list[Floats]]:
        """The energy, and for each frame the Gauss-Newton matrix of its state, the amounts and the misses."""
        camera = replace(self.start.camera, focal=self._focal(fit))
        to_arkit = self.start.model.to_arkit
        points = self.start.points + self._point_fields @ fit.amounts[:-1].astype(np.float32)
        energy = float(fit.amounts @ fit.amounts) / 2
        products = []
        centre = np.array([camera.width, camera.height]) / 2
        for state, own, prior in zip(fit.states, seen, priors, strict=True):
            shown = np.flatnonzero(own.roots.any(axis=(1, 2)))
            own = Seen(own.pixels[shown], own.roots[shown])
            rotation = self.start.rotation(state)
            misses, by_state, by_point = linearised(camera, rotation, points[shown], shapes[shown], state, own)
            # A longer lens goes with a step back, as in `_stepped`.
            by_lens = misses + (own.roots @ (own.pixels - centre)[..., None])[..., 0] + by_state[..., 5] * state[5]
            columns = [
                by_state,
                by_point @ self._point_fields[shown],
                self.lens_spread * by_lens[..., None],
                misses[..., None],
            ]
            rows = np.concatenate(columns, axis=2, dtype=np.float32) * np.sqrt(trust(misses))[:, None, None]
            rows = np.r_[rows.reshape(misses.size, -1), self._level(state)].astype(np.float32)
            product = (rows.T @ rows).astype(float)
            coordinates = state[DEFORMATION]
            weights = coordinates @ to_arkit
            inner = slice(DEFORMATION.start, len(state))
            excess = (weights - weights.clip(0, 1)) / SLACK
            product[inner, inner] += prior + (to_arkit * (excess != 0)) @ to_arkit.T / SLACK**2
            product[inner, -1] += prior @ coordinates + to_arkit @ excess / SLACK
            energy += (
                float(coordinates @ prior @ coordinates + excess @ excess - OUTLIER**2 * np.log(trust(misses)).sum())
                / 2
            )
            energy += float(rows[-1, -1]) ** 2 / 2
            products.append(product)
        return energy, products

    def _level(self, state: Floats) -> Floats:
        """A row for the head's nod away from the camera. From one picture, a snout looks just like a bowed head."""
        up = self.start.rotation(state)[:, 1]
        back = unit(-state[POSITION])
        row = np.zeros((1, len(state) + self.size + 1), np.float32)
        row[0, ROTATION] = np.cross(up, back) @ left_jacobians(state[None, ROTATION])[0]
        row[0, -1] = up @ back
        return row / NOD

    def _stepped(self, fit: BundleState, products: list[Floats], damping: float) -> tuple[BundleState, float]:
        """The states are eliminated by their Schur complement. Also gives the fit's volume."""
        size = fit.states.shape[1]
        couplings = []
        reduced = np.c_[np.eye(self.size), fit.amounts]
        sizes = sum(np.diag(product)[size:-1] for product in products)
        for product in products:
            own = product[:size, :size]
            factor = cho_factor(own + np.diag((damping + ROUNDING) * np.diag(own) + 1e-6), check_finite=False)
            couplings.append(cho_solve(factor, product[:size, size:], check_finite=False))
            reduced += product[size:-1, size:] - product[:size, size:-1].T @ couplings[-1]
        factor = cho_factor(
            reduced[:, :-1] + np.diag(damping * np.diag(reduced) + ROUNDING * sizes), check_finite=False
        )
        change = -cho_solve(factor, reduced[:, -1], check_finite=False)
        states = fit.states - np.array(couplings) @ np.r_[change, 1]
        states[:, POSITION.stop - 1] *= np.exp(self.lens_spread * change[-1])
        return BundleState(fit.amounts + change, states), float(np.log(np.diag(factor[0])).sum())


def first_pose(face: Face, pixels: Floats) -> Floats:
    """A state at rest whose markers lie near pixels (16, 2), by trying turns under a parallel projection."""
    shown = np.isfinite(pixels[:, 0])
    points = face.points[MARKED][shown]
    rays = face.camera.rays(pixels[shown])
    angles = np.mgrid[-80:81:8, -40:41:8].reshape(2, -1).T
    turns = Rotation.from_euler("YX", angles, degrees=True)
    flat = ((points - points.mean(axis=0)) @ turns.as_matrix().swapaxes(1, 2))[..., :2] @ [1, 1j]
    seen = (rays - rays.mean(axis=0))[:, :2] @ [1, 1j]
    gains = flat.conj() @ seen / (np.abs(flat) ** 2).sum(axis=1)  # a scale and a roll
    misses = np.linalg.norm(gains[:, None] * flat - seen, axis=1)
    best = int(np.argmin(misses * (1 + (angles**2).sum(axis=1) / 90**2)))
    rotation = Rotation.from_rotvec([0, 0, np.angle(gains[best])]) * turns[best]
    state = np.zeros(DEFORMATION.start + len(face.shapes))
    state[ROTATION] = (rotation * Rotation.from_matrix(face.reference.T)).as_rotvec()
    state[POSITION] = rays.mean(axis=0) / np.abs(gains[best]) - rotation.apply(points.mean(axis=0))
    return state
