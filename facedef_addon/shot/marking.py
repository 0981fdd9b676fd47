"""Marks while they are being clicked. Places are in the footage's pixels, from its top left corner."""

from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

from facedef import FaceDefError
from facedef.common.arrays import Floats
from facedef.common.markers import MARKERS, Marks
from facedef.model.builtin import builtin_model
from facedef.tracking.marked.marks import checked
from facedef.worker import messages, news

LANDMARKS = np.array(list(MARKERS.values()))
STIFFNESS = 0.02  # metres over which the outline gives way to a marker
Place = tuple[float, float]
Clicks = dict[int, dict[str, Place | None]]  # None for a marker that is hidden
remembered: dict[Path, Clicks] = {}  # by video, so that leaving the editor or a failed track loses no work


class MarkSheet:
    def __init__(self, video: Path, folder: Path, marks: Marks, frame: int) -> None:
        """The folder holds what the worker's ReadPictures step has written."""
        told = messages.result(folder, news.Pictures)
        self.video = video
        self.size = (told.width, told.height)
        self.frames = told.frames
        self._pictures = [(folder / f"{each}.jpg").read_bytes() for each in self.frames]
        given: Clicks = {each: {name: points.get(name) for name in MARKERS} for each, points in marks.items()}
        self.clicks = remembered[video] = given | remembered.get(video, {})
        self._history: list[tuple[int, dict[str, Place | None]]] = []
        self.frame = frame
        self.go_to(frame)
        model = builtin_model()
        self.template: Floats = model.landmarks.sample(model.template.vertices)

    @property
    def picture(self) -> bytes:
        return self._pictures[self.frames.index(self.frame)]

    @property
    def placed(self) -> dict[str, Place]:
        return {name: place for name, place in self.clicks.get(self.frame, {}).items() if place}

    @property
    def next(self) -> str | None:
        return next((name for name in MARKERS if name not in self.clicks.get(self.frame, {})), None)

    def go_to(self, frame: float) -> None:
        self.frame = min(self.frames, key=lambda each: abs(each - frame))

    def step(self, count: int) -> None:
        self.frame = self.frames[min(max(self.frames.index(self.frame) + count, 0), len(self.frames) - 1)]

    def checkpoint(self) -> None:
        """Before a change that `undo` is to take back as a whole."""
        self._history.append((self.frame, dict(self.clicks.get(self.frame, {}))))

    def put(self, name: str, place: Place | None) -> None:
        inside = place and (min(max(place[0], 0), self.size[0]), min(max(place[1], 0), self.size[1]))
        self.clicks.setdefault(self.frame, {})[name] = inside

    def remove(self, name: str | None = None) -> None:
        """One marker, which is then asked for again, or else the whole frame's."""
        self.checkpoint()
        self.clicks[self.frame] = {
            each: at for each, at in self.clicks.get(self.frame, {}).items() if name and each != name
        }

    def undo(self) -> None:
        if self._history:
            self.frame, self.clicks[self.frame] = self._history.pop()

    def nearest(self, place: Place, reach: float) -> str | None:
        distances = {name: float(np.hypot(*np.subtract(own, place))) for name, own in self.placed.items()}
        return min((name for name in distances if distances[name] < reach), key=distances.__getitem__, default=None)

    def outline(self) -> Floats | None:
        """(478, 2) the template's landmarks, warped through the markers; None until there are two."""
        if len(placed := self.placed) < 2:
            return None
        flat = self.template[:, :2] @ [1, -1j]
        chosen = [MARKERS[name] for name in placed]
        seen = np.array(list(placed.values())) @ [1, 1j]
        own = flat[chosen] - flat[chosen].mean()
        guess = seen.mean() + (flat - flat[chosen].mean()) * (own.conj() @ seen) / (own.conj() @ own)
        misses = np.c_[(seen - guess[chosen]).real, (seen - guess[chosen]).imag]
        warp = RBFInterpolator(self.template[chosen, :2], misses, kernel="linear", smoothing=STIFFNESS / 100)
        return np.c_[guess.real, guess.imag] + warp(self.template[:, :2])

    def marks(self) -> Marks:
        """Raises FaceDefError, after going to the frame that is at fault."""
        marks = {frame: {name: at for name, at in own.items() if at} for frame, own in self.clicks.items()}
        marks = {frame: own for frame, own in marks.items() if own and frame in self.frames}
        for frame, own in marks.items():
            try:
                checked({frame: own}, self.size, self.template[LANDMARKS])
            except FaceDefError:
                self.frame = frame
                raise
        return checked(marks, self.size, self.template[LANDMARKS])
