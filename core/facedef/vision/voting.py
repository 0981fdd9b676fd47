"""Finding a marked face anywhere in a picture, by segments that vote for its features (thesis 4).

Each segment of a marked frame enters a codebook, as a histogram of oriented gradients in the space of their principal
components, with its offsets to the features. The thesis has a face detector to say which segment is which. None knows
this face, so every segment of the picture takes its nearest entry, and the face is where their votes agree.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..common.arrays import Floats
from .reel import GreyFrame

SIZE = 22.0  # pixels: the root mean square distance of the features from their middle, at which pictures are read
CELL = 5  # pixels along a cell
CELLS = 4  # along a segment
BINS = 6  # directions
STRIDE = 2  # pixels between the picture's segments
GRID = np.mgrid[-1.2:1.21:0.3, -1.5:1.51:0.3].reshape(2, -1).T * SIZE  # of a marked face's segments
TURNS = (-16, 0, 16)  # degrees at which each marked frame is learned
GROWTHS = (0.8, 1.0, 1.25)  # and scales
COMPONENTS = 32
MOST_FRAMES = 8
VOTERS = 600  # the segments that are nearest to an entry; a covered one is far from all
AGREEMENT = 3.0  # pixels
FEWEST = 8


def _histograms(grey: Floats, centres: Floats) -> Floats:
    """(c, CELLS² · BINS) of unit length, for segments around whole pixels (c, 2)."""
    size, angle = cv2.cartToPolar(cv2.Sobel(grey, cv2.CV_32F, 1, 0), cv2.Sobel(grey, cv2.CV_32F, 0, 1))
    nearness = ((angle * (BINS / (2 * np.pi)) - each + BINS / 2) % BINS - BINS / 2 for each in range(BINS))
    cells = np.stack([cv2.GaussianBlur(size * (1 - np.abs(each)).clip(0), (0, 0), CELL / 2) for each in nearness], 2)
    places = centres[:, None] + (np.mgrid[:CELLS, :CELLS].reshape(2, -1).T * CELL - (CELLS - 1) * CELL // 2)
    rows = np.sqrt(cells)[places[..., 1].clip(0, len(grey) - 1), places[..., 0].clip(0, grey.shape[1] - 1)]
    rows = rows.reshape(len(centres), -1)
    return rows / np.sqrt(np.einsum("cd,cd->c", rows, rows) + 1)[:, None]


def _spread(features: Floats) -> float:
    return float(np.sqrt(features.var(axis=0).sum()))


class Voters:
    def __init__(self, pictures: Sequence[GreyFrame], features: Sequence[Floats]) -> None:
        """From pictures with their features (l, 2), in the clip's pixels."""
        from sklearn.decomposition import PCA  # slow to import

        self._scale = SIZE / float(np.median([_spread(each) for each in features]))
        rows = []
        offsets = []
        half = int(3 * SIZE)
        for picture, own in list(zip(pictures, features, strict=True))[:MOST_FRAMES]:
            small = self._small(picture)
            points = own * self._scale - 0.5
            for turn, growth in ((turn, growth) for turn in TURNS for growth in GROWTHS):
                warp = np.array(cv2.getRotationMatrix2D(points.mean(axis=0).tolist(), turn, growth), float)
                warp[:, 2] += half - points.mean(axis=0)
                view = cv2.warpAffine(small, warp, (2 * half, 2 * half), borderMode=cv2.BORDER_REPLICATE)
                centres = (half + GRID * growth).round().astype(int)
                rows.append(_histograms(view, centres))
                offsets.append(points @ warp[:, :2].T + warp[:, 2] - centres[:, None])
        self._space = PCA(COMPONENTS, svd_solver="covariance_eigh").fit(np.concatenate(rows))
        self._entries = self._codes(np.concatenate(rows))
        self._offsets = np.concatenate(offsets)

    def _small(self, picture: GreyFrame) -> Floats:
        scale = self._scale / picture.scale
        return cv2.resize(picture.grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

    def _codes(self, rows: Floats) -> Floats:
        codes = ((rows - self._space.mean_) @ self._space.components_.T).astype(np.float32)
        return codes / (np.linalg.norm(codes, axis=1, keepdims=True) + np.float32(1e-6))

    def find(self, picture: GreyFrame) -> Floats | None:
        """(l, 2) the features of the likeliest face, which may yet be a false one."""
        small = self._small(picture)
        centres = np.mgrid[: small.shape[1] : STRIDE, : small.shape[0] : STRIDE].reshape(2, -1).T
        entries = np.zeros(len(centres), int)
        likeness = np.zeros(len(centres))
        codes = self._codes(_histograms(small, centres))
        for start in range(0, len(centres), 256):
            products = codes[start : start + 256] @ self._entries.T
            entries[start : start + 256] = best = products.argmax(axis=1)
            likeness[start : start + 256] = products[np.arange(len(best)), best]
        chosen = np.argsort(-likeness)[:VOTERS]
        votes = centres[chosen, None] + self._offsets[entries[chosen]]
        weights = likeness[chosen] ** 8
        middles = votes.mean(axis=1)
        agree = np.linalg.norm(middles[:, None] - middles, axis=2) < AGREEMENT
        voters = agree[np.argmax(agree @ weights)]
        return (np.median(votes[voters], axis=0) + 0.5) / self._scale if voters.sum() >= FEWEST else None
