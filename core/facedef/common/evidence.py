"""Evidence: all that has been measured in a clip, as named arrays with a row for each frame.

Any array may be absent. These are the ones that do not come from a file in vision/readers/:

| name      | a row holds                                                                     |
| found     | whether the face was seen; where it was not, the picture's arrays have zeros     |
| landmarks | (478, 3) pixels, as Networks.landmarks gives them                               |
| closeups  | a small grey picture of the face: an object, whose `opened()` gives the picture |
| blended   | whether the networks skipped the frame, so that it is a blend of two others     |
| sight     | from 0, where the mouth is hidden, to 1; the first solve finds it               |
| visemes   | (15,) the probability of each in the sound, once that is in step with the lips  |
| loudness  | from 0 to about 1, beside the sound's own loud vowels                           |
| voice     | the probability that the sound is this face's own                               |

The tracker adds arrays that it derives from these; tracking/window.py lists them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints

Row = Mapping[str, Any]  # of one frame, by the arrays' names
PASSING = "closeups", "blended"  # these serve a clip's first solve, and no take or performer keeps them


@dataclass(frozen=True, eq=False)
class Evidence:
    times: Floats  # (frames,) seconds
    arrays: Mapping[str, NDArray[Any]]

    def __post_init__(self) -> None:
        for name, array in self.arrays.items():
            if array.shape[:1] != self.times.shape:
                raise ValueError(f"{name} has the shape {array.shape}, for {len(self.times)} frames")

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name]

    def get(self, name: str) -> NDArray[Any] | None:
        return self.arrays.get(name)

    def has(self, *names: str) -> bool:
        return all(name in self.arrays for name in names)

    def rows(self, frames: slice | Ints | Bools) -> "Evidence":
        return Evidence(self.times[frames], {name: array[frames] for name, array in self.arrays.items()})

    def last(self, count: int) -> "Evidence":
        return self.rows(slice(-count, None))

    def adding(self, **arrays: NDArray[Any]) -> "Evidence":
        return Evidence(self.times, {**self.arrays, **arrays})

    def without(self, *names: str) -> "Evidence":
        return Evidence(self.times, {name: array for name, array in self.arrays.items() if name not in names})

    def only(self, *names: str) -> "Evidence":
        return self.without(*self.arrays.keys() - names)

    def lasting(self) -> "Evidence":
        """What a take or a performer keeps."""
        return self.without(*PASSING)

    def from_zero(self) -> "Evidence":
        """With times that count from its first frame."""
        return Evidence(self.times - self.times[0], self.arrays)

    @staticmethod
    def joined(parts: Sequence["Evidence"]) -> "Evidence":
        """One part after the other. They must have the same arrays."""
        times = np.concatenate([part.times for part in parts])
        return Evidence(times, {name: np.concatenate([part[name] for part in parts]) for name in parts[0].arrays})

    @staticmethod
    def of_frame(time: float, row: Row) -> "Evidence":
        log = EvidenceLog()
        log.add(time, row)
        return log.evidence()


class EvidenceLog:
    """Collects evidence frame by frame. Fractions are kept in single precision, and what a frame lacks is zero."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self._columns: dict[str, _Column] = {}

    def add(self, time: float, row: Row) -> None:
        for name, value in row.items():
            array = np.asarray(value)
            if name not in self._columns:
                self._columns[name] = _Column(array)
            self._columns[name].put(len(self.times), array)
        self.times.append(time)

    def evidence(self) -> Evidence:
        """It takes over the log's memory, so no frame can be added afterwards."""
        count = len(self.times)
        return Evidence(np.array(self.times), {name: column.array(count) for name, column in self._columns.items()})


class _Column:
    """Numbers grow as bytes, since a list of rows would be copied at the end."""

    def __init__(self, first: NDArray[Any]) -> None:
        self._dtype = np.dtype(np.float32) if first.dtype.kind == "f" else first.dtype
        self._shape = first.shape
        self._row_bytes = first.size * self._dtype.itemsize
        self._numbers = bytearray()
        self._objects: dict[int, object] = {}

    def put(self, frame: int, value: NDArray[Any]) -> None:
        if value.shape != self._shape:
            raise ValueError(f"a row has the shape {value.shape}, and the first had {self._shape}")
        if self._dtype.hasobject:
            self._objects[frame] = value.item()
        else:
            self._pad(frame)
            self._numbers += value.astype(self._dtype).tobytes()

    def array(self, count: int) -> NDArray[Any]:
        if self._dtype.hasobject:
            return np.fromiter(map(self._objects.get, range(count)), object, count)
        self._pad(count)
        return np.frombuffer(self._numbers, self._dtype).reshape(count, *self._shape)

    def _pad(self, count: int) -> None:
        self._numbers += bytes(count * self._row_bytes - len(self._numbers))
