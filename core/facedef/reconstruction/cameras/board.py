"""A chessboard or a ChArUco board: its corners, and finding them in a picture."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import product

import cv2
import numpy as np

from ...common.arrays import Floats, Image, Ints
from ...common.errors import FaceDefError
from ...common.units import MM

DICTIONARIES = cv2.aruco.DICT_4X4_1000, cv2.aruco.DICT_5X5_1000, cv2.aruco.DICT_6X6_1000  # each begins with the smaller
CELLS = 8  # along a square
MARKER_CELLS = 6  # along its marker
FEWEST_CORNERS = 6
SEARCH_SIDE = 1280  # pixels, to which a picture is shrunk to look for a chessboard
_SETTLED = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 0.003


@dataclass(frozen=True)
class Board:
    columns: int  # of inner corners
    rows: int
    square: float  # metres

    @staticmethod
    def of(corners: str, millimetres: float) -> "Board":
        """From text such as 9x6."""
        counts = re.fullmatch(r"\s*(\d{1,3})\s*[xX\u00d7]\s*(\d{1,3})\s*", corners)
        if not counts or not all(3 <= int(each) <= 40 for each in counts.groups()):
            raise FaceDefError(
                f"A board is named by its inner corners, 3 to 40 each way, such as 9x6; not {corners!r}."
            )
        if not 0 < millimetres < np.inf:
            raise FaceDefError(f"A square's side is {millimetres:g} mm, but must be above 0.")
        return Board(int(counts[1]), int(counts[2]), millimetres * MM)

    def points(self) -> Floats:
        """(corners, 3) row by row."""
        y, x = np.mgrid[: self.rows, : self.columns]
        return np.c_[x.ravel(), y.ravel(), np.zeros(x.size)] * self.square

    def turns(self) -> list[Ints]:
        """The numberings of the corners that a plain chessboard may be seen with."""
        grid = np.arange(self.rows * self.columns).reshape(self.rows, self.columns)
        return [each.ravel() for quarter in range(4) if (each := np.rot90(grid, quarter)).shape == grid.shape]

    def cells(self) -> Image:
        """The ChArUco board as a picture with CELLS pixels to a square."""
        size = CELLS * (self.columns + 1), CELLS * (self.rows + 1)
        large = _charuco(self, DICTIONARIES[0], False, False).generateImage((8 * size[0], 8 * size[1]))
        return np.asarray(large[4::8, 4::8], np.uint8)


def _charuco(board: Board, dictionary: int, legacy: bool, upright: bool) -> cv2.aruco.CharucoBoard:
    size = (board.columns + 1, board.rows + 1)[:: -1 if upright else 1]
    own = cv2.aruco.CharucoBoard(size, 1.0, MARKER_CELLS / CELLS, cv2.aruco.getPredefinedDictionary(dictionary))
    own.setLegacyPattern(legacy)
    return own


@cache
def _detector(board: Board, dictionary: int, legacy: bool, upright: bool) -> cv2.aruco.CharucoDetector:
    return cv2.aruco.CharucoDetector(_charuco(board, dictionary, legacy, upright))


def find(board: Board, picture: Image) -> Floats | None:
    """(corners, 2) pixels, with NaN for those of a ChArUco board that are hidden. None if the board is not there.

    A ChArUco board may be printed inverted, to save ink. Seen from behind, through glass or as a mirrored print on its
    back, its corners keep their numbers.
    """
    grey = np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), np.uint8)
    for is_mirrored, is_inverted in product((False, True), repeat=2):
        shown = 255 - grey if is_inverted else grey
        corners = _find_charuco(board, np.ascontiguousarray(shown[:, ::-1]) if is_mirrored else shown)
        if corners is not None:
            return corners * [-1, 1] + [grey.shape[1] - 1, 0] if is_mirrored else corners
    return _find_chessboard(board, grey)


def _find_charuco(board: Board, grey: Image) -> Floats | None:
    for dictionary in DICTIONARIES:
        markers, names, _ = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(dictionary)).detectMarkers(grey)
        for legacy, upright in product((False, True), repeat=2) if len(markers) > 3 else ():
            detector = _detector(board, dictionary, legacy, upright)
            pixels, numbers, _, _ = detector.detectBoard(grey, markerCorners=markers, markerIds=names)
            if numbers is None or len(numbers) < FEWEST_CORNERS:
                continue
            corners = np.full((board.rows * board.columns, 2), np.nan)
            corners[numbers.ravel()] = pixels.reshape(-1, 2)
            corners = np.rot90(corners.reshape(board.columns, -1, 2)).reshape(-1, 2) if upright else corners
            if np.linalg.matrix_rank(np.cov(board.points()[np.isfinite(corners[:, 0])].T)) == 2:
                return _sharpened(board, grey, corners, 0.15)
    return None


def _find_chessboard(board: Board, grey: Image) -> Floats | None:
    scale = min(SEARCH_SIDE / max(grey.shape), 1.0)
    size = (board.columns, board.rows)
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
    # A part of a larger board would pass for this one, in a new place each time.
    found, pixels, meta = cv2.findChessboardCornersSBWithMeta(small, size, cv2.CALIB_CB_LARGER)
    shape = meta.shape if found else size[::-1]
    found, pixels = (found, pixels) if found else cv2.findChessboardCorners(small, size, flags=flags)
    if not found or sorted(shape) != sorted(size):
        return None
    grid = ((pixels + 0.5) / scale - 0.5).reshape(*shape, 2)
    grid = grid if shape == size[::-1] else grid.swapaxes(0, 1)
    grid = grid if np.linalg.det([grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]]) > 0 else grid[::-1]
    return _sharpened(board, grey, grid.reshape(-1, 2).astype(float), 0.35)


def _sharpened(board: Board, grey: Image, corners: Floats, share: float) -> Floats:
    """To a fraction of a pixel, from that share of a square around each."""
    grid = corners.reshape(board.rows, board.columns, 2)
    seen = np.isfinite(corners[:, 0])
    sides = np.r_[tuple(np.linalg.norm(np.diff(grid, axis=axis), axis=2).ravel() for axis in (0, 1))]
    reach = int(np.clip(share * np.nanmin(np.r_[sides, 80]), 2, 12))
    start = corners[seen, None].astype(np.float32)
    corners[seen] = cv2.cornerSubPix(grey, start, (reach, reach), (-1, -1), _SETTLED).reshape(-1, 2)
    return corners
