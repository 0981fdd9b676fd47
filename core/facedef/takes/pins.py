"""Pins: changing a take so that a landmark reaches a place in the picture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Floats
from ..geometry.camera import across_sight
from ..geometry.mesh import ramp
from ..model.builtin import builtin_model
from ..vision.topology import SCORED_LANDMARKS
from .pinned_parts import HEAD, moved_by, part_of
from .take import Pin, Take

FADE = 0.25  # seconds to either side over which a pin dies away
PIN_NOISE = 0.00003  # metres at the face, as all of these
HOLD = 0.001  # that each other landmark may give
SUPPLE = 6.0  # and this many times its usual motion, so that a chin follows a lip while the nose stays
HOLD_REACH = 0.012, 0.035  # from a pin: within the first they are free to follow it
POSE_SPREAD = np.repeat([0.01, 0.001], 3)  # radians and metres; any stiffer, and a slanting drag makes a grimace
LEAST_SPREAD = 0.05  # of each ARKit weight, whatever the model has seen
LIMIT_NOISE = 0.003  # ARKit weight
ROUNDS = 6  # of linearising, and of finding the weights that meet their limits
_TURN = slice(0, 3)  # of a frame's change
_SHIFT = slice(3, 6)
_WEIGHTS = slice(6, None)


def pinned(take: Take, pins: Sequence[Pin], taught: list[int]) -> Take:
    """For a take that has its geometry and its camera. Frames that are `taught` and not pinned stay as they are."""
    for group in _groups(take.times, pins):
        take = _with_group(take, group, taught)
    return take


def _groups(times: Floats, pins: Sequence[Pin]) -> list[list[Pin]]:
    """Pins that reach each other's frames are solved together."""
    groups: list[list[Pin]] = []
    for pin in sorted({(pin.frame, pin.landmark): pin for pin in pins}.values(), key=lambda pin: pin.frame):
        if not groups or times[pin.frame] - times[groups[-1][-1].frame] > FADE:
            groups.append([])
        groups[-1].append(pin)
    return groups


def _fade(times: Floats, others: Floats) -> Floats:
    """Wendland's kernel: smooth, positive definite, and exactly zero beyond FADE."""
    share = (np.abs(times[:, None] - others) / FADE).clip(max=1)
    return (1 - share) ** 3 * (1 + 3 * share)


def _with_group(take: Take, pins: list[Pin], taught: list[int]) -> Take:
    """Each pinned frame gets the most probable change that reaches its pins, and the changes are interpolated."""
    model = builtin_model()
    usual = model.to_arkit.T @ model.prior.pose_moments() @ model.to_arkit
    spread = usual + LEAST_SPREAD**2 * np.eye(len(arkit.NAMES))
    frames = np.unique([pin.frame for pin in pins])
    changes = [_change(take, spread, [pin for pin in pins if pin.frame == frame]) for frame in frames]

    fixed = np.setdiff1d(taught, frames).astype(int)
    held = [frame for frame in fixed if np.abs(take.times[frames] - take.times[frame]).min() < FADE]
    changes += [np.zeros_like(changes[0])] * len(held)
    moments = np.r_[take.times[frames], take.times[held]]
    near = np.flatnonzero((take.times > moments.min() - FADE) & (take.times < moments.max() + FADE))
    near = np.setdiff1d(near, fixed)
    faded = _fade(take.times[near], moments) @ np.linalg.solve(_fade(moments, moments), np.array(changes))

    rotations = take.rotations.copy()
    rotations[near] = Rotation.from_rotvec(faded[:, _TURN]).as_matrix() @ rotations[near]
    positions = take.positions.copy()
    positions[near] += faded[:, _SHIFT]
    expressions = take.expressions.copy()
    expressions[near] = arkit.tidied(expressions[near] + faded[:, _WEIGHTS])
    confidence = take.confidence.copy()
    confidence[frames] = 1
    return replace(take, rotations=rotations, positions=positions, expressions=expressions, confidence=confidence)


def _change(take: Take, spread: Floats, pins: list[Pin]) -> Floats:
    """(58,) of one frame's turn, position and ARKit weights, by Gauss-Newton within the weights' limits."""
    geometry = take.geometry
    assert geometry is not None
    assert geometry.from_arkit is not None
    assert take.filming is not None
    camera = take.filming.camera
    frame = pins[0].frame
    weights = take.expressions[frame]
    landmarks = [pin.landmark for pin in pins]
    points = geometry.landmarks[np.r_[landmarks, SCORED_LANDMARKS]]
    own_shapes = points.sample(geometry.shapes)
    shapes = np.tensordot(geometry.from_arkit, own_shapes, 1)
    start = points.sample(geometry.rest.vertices) + np.tensordot(take.curves[frame], own_shapes, 1)

    # The pinned landmarks must reach their pins, and the others are held where they are.
    pixels = camera.project(start @ take.rotations[frame].T + take.positions[frame])[:, :2]
    pixels[: len(pins)] = [(pin.x, pin.y) for pin in pins]
    across = across_sight(camera.rays(pixels))
    apart = np.linalg.norm(start[:, None] - start[: len(pins)], axis=2).min(axis=1)
    usual = np.sqrt((np.tensordot(spread, shapes, 1) * shapes).sum(axis=(0, 2)))
    roots = (ramp(apart, *HOLD_REACH) / (HOLD + SUPPLE * (usual - usual.min())))[:, None]
    roots[: len(pins)] = 1 / PIN_NOISE
    if HEAD in map(part_of, landmarks):  # nothing else is held
        roots[len(pins) :] = 0

    # The part's own spread. Given that the other eye stays open, a blink would be less likely than a nod.
    free = np.r_[np.ones(6, bool), moved_by(landmarks)]
    precision = np.zeros((len(free), len(free)))
    precision[np.ix_(free, free)] = np.linalg.inv(block_diag(np.diag(POSE_SPREAD**2), spread)[free][:, free])

    change = np.zeros(len(free))
    limited = np.zeros(len(weights), bool)
    limits = np.zeros(len(weights))  # the change at which each limited weight is 0 or 1
    for _ in range(ROUNDS):
        turned = Rotation.from_rotvec(change[_TURN]).as_matrix() @ take.rotations[frame]
        arms = (start + np.tensordot(change[_WEIGHTS], shapes, 1)) @ turned.T
        misses = np.einsum("lad,ld->la", across, arms + take.positions[frame] + change[_SHIFT]) * roots
        columns = [np.cross(arms[:, None], across), across, across @ turned @ shapes.transpose(1, 2, 0)]
        rows = (np.concatenate(columns, axis=2) * roots[..., None]).reshape(misses.size, -1)
        stiffness = np.r_[np.zeros(6), limited / LIMIT_NOISE**2]
        pull = rows.T @ misses.ravel() + precision @ change + stiffness * (change - np.r_[np.zeros(6), limits])
        change[free] -= np.linalg.solve((rows.T @ rows + precision + np.diag(stiffness))[free][:, free], pull[free])
        changed = weights + change[_WEIGHTS]
        beyond = ~limited & (np.abs(changed - 0.5) > 0.5)
        limits[beyond] = changed.clip(0, 1)[beyond] - weights[beyond]
        limited |= beyond
    return change
