"""Calibrating from a board: each camera alone, then linked, then all in one bundle adjustment (thesis 2.4.3).

Everything here has OpenCV's axes. A pose is a rotation vector and a translation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...geometry.calibrated import Calibrated, Rig
from .board import Board

Seen = dict[int, Floats]  # one camera's corners, by the moment's number
FEWEST_PICTURES = 3
LENS = 9  # numbers: fx, fy, cx, cy, k1, k2, p1, p2, k3
DISTORTION_SPREADS = np.array([0.5, 1, 0.003, 0.003, 1])  # a board that stays in the middle says little about these
CENTRE_SPREAD = 0.03  # of the picture's size, likewise
NOISE = 0.3  # pixels, against those spreads
OUTLIER = 3.0  # times a camera's usual error
LEAST_NOISE = 0.05  # pixels
ROUNDS = 4  # of leaving out outliers
STEPS = 12  # of the solver in each


@dataclass(frozen=True, eq=False)
class Calibration:
    rig: Rig
    errors: list[float]  # root mean square pixels, over the corners that are kept
    kept: list[int]  # pictures
    found: list[int]

    def report(self) -> str:
        rows = zip(self.rig, self.errors, self.kept, self.found, strict=True)
        return "\n".join(
            f"{camera.name}: {error:.2f} px in {kept} of {found} pictures with the board"
            + (f", {1000 * np.linalg.norm(camera.centre):.1f} mm from the first" if camera is not self.rig[0] else "")
            for camera, error, kept, found in rows
        )


def _matrix(lens: Floats) -> Floats:
    return np.array([[lens[0], 0, lens[2]], [0, lens[1], lens[3]], [0, 0, 1]])


def _after(first: Floats, second: Floats) -> Floats:
    turn = Rotation.from_rotvec(second[:3])
    return np.r_[(turn * Rotation.from_rotvec(first[:3])).as_rotvec(), turn.apply(first[3:]) + second[3:]]


def _inverse(pose: Floats) -> Floats:
    return -np.r_[pose[:3], Rotation.from_rotvec(-pose[:3]).apply(pose[3:])]


def _misses(points: Floats, corners: Floats, camera: Floats, pose: Floats) -> tuple[Floats, Floats]:
    """(corners, 2) pixels, and their derivatives (corners, 2, 21) by the camera and by the board's pose."""
    turn, shift, *parts = cv2.composeRT(pose[:3], pose[3:], camera[LENS:-3], camera[-3:])
    pixels, slopes = cv2.projectPoints(points, turn, shift, _matrix(camera), camera[4:LENS])
    chain = np.block([[parts[2], parts[3], parts[0], parts[1]], [parts[6], parts[7], parts[4], parts[5]]])
    return pixels.reshape(-1, 2) - corners, np.c_[slopes[:, 6:], slopes[:, :6] @ chain].reshape(len(points), 2, -1)


def _board_pose(points: Floats, corners: Floats, lens: Floats) -> Floats:
    seen = np.isfinite(corners[:, 0])
    return np.concatenate(cv2.solvePnP(points[seen], corners[seen], _matrix(lens), lens[4:LENS])[1:], axis=None)


def _lens(points: Floats, seen: Seen, size: tuple[int, int]) -> Floats:
    shown = [np.isfinite(each[:, 0]) for each in seen.values()]
    own = [points[each].astype(np.float32) for each in shown]
    pixels = [corners[each].astype(np.float32) for corners, each in zip(seen.values(), shown, strict=True)]
    flags = cv2.CALIB_FIX_PRINCIPAL_POINT | cv2.CALIB_FIX_ASPECT_RATIO | cv2.CALIB_ZERO_TANGENT_DIST
    flags |= cv2.CALIB_FIX_K2 | cv2.CALIB_FIX_K3
    _, matrix, distortions, *_ = cv2.calibrateCamera(own, pixels, size, np.eye(3), np.zeros(5), flags=flags)
    return np.r_[matrix[[0, 1, 0, 1], [0, 1, 2, 2]], distortions.ravel()]


def _linked(board: Board, seen: Seen, lens: Floats, poses: dict[int, Floats]) -> Floats:
    """A camera, from boards that are placed already. Its corners are renumbered where it saw one upside down."""
    points = board.points()
    shared = [moment for moment in seen if moment in poses]

    def errors(camera: Floats) -> Floats:
        misses = ([_misses(points, seen[m][turn], camera, poses[m])[0] for turn in board.turns()] for m in shared)
        return np.array([np.nanmean(np.abs(each), axis=(1, 2)) for each in misses])

    tried = [
        np.r_[lens, _after(_inverse(poses[moment]), _board_pose(points, seen[moment][turn], lens))]
        for moment in shared[:: len(shared) // 8 + 1]
        for turn in board.turns()
    ]
    camera = min(tried, key=lambda each: float(np.log1p(errors(each).min(axis=1)).mean()))
    for moment, turn in zip(shared, errors(camera).argmin(axis=1), strict=True):
        seen[moment] = seen[moment][board.turns()[turn]]
    return camera


def _first_guess(
    board: Board, seen: list[Seen], sizes: Sequence[tuple[int, int]], names: Sequence[str]
) -> tuple[Floats, dict[int, Floats]]:
    points = board.points()
    cameras = dict[int, Floats]()
    poses = dict[int, Floats]()
    while waiting := [number for number in range(len(seen)) if number not in cameras]:
        number = max(waiting, key=lambda each: len(seen[each].keys() & poses))
        if cameras and len(seen[number].keys() & poses) < 2:
            raise FaceDefError(f"{names[number]} does not see the board at the same time as the other cameras.")
        lens = _lens(points, seen[number], sizes[number])
        cameras[number] = camera = _linked(board, seen[number], lens, poses) if cameras else np.r_[lens, np.zeros(6)]
        for moment in seen[number].keys() - poses:
            poses[moment] = _after(_board_pose(points, seen[number][moment], lens), _inverse(camera[LENS:]))
    return np.array([cameras[number] for number in range(len(seen))]), poses


class _Bundle:
    """The unknowns are each camera's lens and pose, and then the board's pose in each moment."""

    def __init__(self, points: Floats, seen: list[Seen], moments: list[int], sizes: Floats) -> None:
        self._points = points
        self.count = len(seen) * (LENS + 6)
        self.cameras = np.array([number for number, own in enumerate(seen) for _ in own])
        self._corners = [corners for own in seen for corners in own.values()]
        places = np.array([self.count + 6 * moments.index(moment) for own in seen for moment in own])
        self._columns = np.c_[self.cameras[:, None] * (LENS + 6) + np.arange(LENS + 6), places[:, None] + np.arange(6)]
        usual, precisions = np.zeros((2, len(seen), LENS + 6))
        usual[:, 2:4] = (sizes - 1) / 2
        precisions[:, 2:4] = (NOISE / CENTRE_SPREAD / sizes) ** 2
        precisions[:, 4:LENS] = (NOISE / DISTORTION_SPREADS) ** 2
        precisions[0, LENS:] = 1e20
        self._usual, self._precisions = (np.pad(each.ravel(), (0, 6 * len(moments))) for each in (usual, precisions))

    def misses(self, values: Floats) -> tuple[Floats, Floats]:
        pictures = zip(self._corners, values[self._columns], strict=True)
        misses, slopes = zip(*(_misses(self._points, seen, own[:-6], own[-6:]) for seen, own in pictures), strict=True)
        return np.array(misses), np.array(slopes)

    def adjusted(self, values: Floats, weights: Floats) -> Floats:
        """By Levenberg-Marquardt, with a weight (pictures, corners) for each corner."""

        def measured(values: Floats) -> tuple[float, Floats, Floats]:
            misses, slopes = self.misses(values)
            misses = np.nan_to_num(misses) * roots
            slopes = slopes * roots[..., None]
            return (misses**2).sum() + self._precisions @ (values - self._usual) ** 2, misses, slopes

        roots = np.sqrt(weights)[..., None]
        damping = 1e-6
        energy, misses, slopes = measured(values)
        for _ in range(STEPS):
            hessian = np.diag(self._precisions + 1e-9)
            gradient = self._precisions * (values - self._usual)
            rows = slopes.reshape(len(slopes), -1, slopes.shape[-1])
            np.add.at(hessian, (self._columns[:, :, None], self._columns[:, None]), rows.swapaxes(1, 2) @ rows)
            np.add.at(gradient, self._columns, np.einsum("pca,pcaj->pj", misses, slopes))
            trial = values - np.linalg.solve(hessian + damping * np.diag(np.diag(hessian)), gradient)
            if (tried := measured(trial))[0] < energy:
                values = trial
                energy, misses, slopes = tried
                damping = damping / 10
            else:
                damping *= 100
        return values


def calibrated(board: Board, seen: list[Seen], sizes: Sequence[tuple[int, int]], names: Sequence[str]) -> Calibration:
    for count, name in zip(map(len, seen), names, strict=True):
        if count < FEWEST_PICTURES:
            how = f"found in only {count} of the pictures" if count else "never found"
            raise FaceDefError(
                f"The board of {board.columns}x{board.rows} inner corners is {how} in {name}. Count the corners where "
                "four squares meet, and show the board sharp, whole and at several angles."
            )
    seen = [dict(each) for each in seen]
    cameras, poses = _first_guess(board, seen, sizes, names)
    bundle = _Bundle(board.points(), seen, list(poses), np.array(sizes, float))
    values = np.r_[cameras.ravel(), *poses.values()]
    own = [bundle.cameras == each for each in range(len(seen))]
    for left in range(ROUNDS, -1, -1):
        squares = (bundle.misses(values)[0] ** 2).sum(axis=2)
        pictures = np.nanmean(squares, axis=1, keepdims=True)
        usual = np.array([np.median(pictures[each]) for each in own]).clip(LEAST_NOISE**2)[bundle.cameras, None]
        # A board that moved between two exposures spoils a whole picture, and a reflection a single corner.
        excess = np.nan_to_num(np.maximum(pictures * 2, squares) / (OUTLIER**2 * usual), nan=np.inf)
        weights = 1 / (1 + excess) ** 2 if left else 1.0 * (excess < 1)
        values = bundle.adjusted(values, weights)
    squares = np.nan_to_num((bundle.misses(values)[0] ** 2).sum(axis=2)) * weights
    rig = [
        Calibrated(name, size, _matrix(each), np.pad(each[4:LENS], (0, 3)), np.eye(3), np.zeros(3)).with_opencv_pose(
            *each[LENS:].reshape(2, 3) * bool(number)
        )
        for number, (name, size, each) in enumerate(
            zip(names, sizes, values[: bundle.count].reshape(len(seen), -1), strict=True)
        )
    ]
    errors = [float(np.sqrt(squares[each].sum() / weights[each].sum())) for each in own]
    return Calibration(rig, errors, [int(weights[each].any(axis=1).sum()) for each in own], list(map(len, seen)))
