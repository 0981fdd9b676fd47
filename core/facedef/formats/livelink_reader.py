"""Reading Live Link Face CSV files, as the app writes them and as spreadsheets save them again."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.errors import FaceDefError, FaceDefWarning
from .livelink import ANGLES, TIMECODE_RATE
from .text import read_text

_COLUMNS = {name.lower(): index for index, name in enumerate((*arkit.NAMES, *ANGLES))}
_HEADER = re.compile(r"(?im)^(?=.*time[ _]?code).*?([,;\t|]).*$")
_TIMECODE = re.compile(r"(\d{1,6}):(\d\d?):(\d\d?)[:;](\d{1,3}(?:[.,]\d*)?)")
LARGEST = 10.0  # weights pass 1 a little, and angles stay within a turn
OTHER_RATES = (30, 25, 24)  # to which the app's frame field counts when it follows an outside clock
# The sideways jaw and mouth are directions, and not one of a pair.
_PAIRS_SWAPPED = np.where(
    [name[:-4] in ("jaw", "mouth") or name[:-5] in ("jaw", "mouth") for name in arkit.NAMES],
    np.arange(len(arkit.NAMES)),
    arkit.MIRROR,
)


@dataclass(frozen=True, eq=False)
class LiveLinkTable:
    times: Floats  # (frames,) seconds from the first, also of those in which the face was lost
    seen: Ints  # (s,) the frames in which it was tracked
    weights: Floats  # (s, 52) as the phone read them, with left as the subject's own
    turns: Rotation  # (s,) of the head
    rows: Ints  # for each of the file's rows, its index among the seen; -1 if the face was lost


def read_csv(path: Path) -> LiveLinkTable:
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    found = _HEADER.search(text[:100_000])
    if found is None:
        raise FaceDefError(f"{path.name} is not a Live Link Face CSV: it has no Timecode column.")
    first_line = text.count("\n", 0, found.start()) + 1
    try:
        header, *rows = csv.reader(io.StringIO(text[found.start() :]), delimiter=found[1], skipinitialspace=True)
    except csv.Error as error:
        raise FaceDefError(f"{path.name} is not a valid CSV file ({error}).") from None
    names = [re.sub("[^a-z]", "", name.lower()) for name in header]
    known = {column: _COLUMNS[name] for column, name in enumerate(names) if name in _COLUMNS}
    if "timecode" not in names or not any(index < len(arkit.NAMES) for index in known.values()):
        raise FaceDefError(f"{path.name} is not a Live Link Face CSV: no column has an ARKit name.")
    if len(set(known.values())) < len(known):
        raise FaceDefError(f"{path.name} has two columns of the same name.")
    # A column that has been cleared is no sign of a lost face.
    filled = {column: index for column, index in known.items() if any(any(row[column : column + 1]) for row in rows)}
    known = filled or known
    lines = enumerate(rows, first_line + 1)
    stamps, values, tracked = _parse(path.name, lines, header, names.index("timecode"), list(known))
    table = np.zeros((len(values), len(_COLUMNS)))
    table[:, list(known.values())] = values
    times, frames = np.unique(_with_lost_rows(_seconds(stamps), tracked), return_inverse=True)
    seen, kept, among_seen = np.unique(frames[tracked], return_index=True, return_inverse=True)  # a row may repeat
    places = np.full(len(tracked), -1)
    places[tracked] = among_seen
    weights, angles = np.hsplit(table[kept], [len(arkit.NAMES)])
    if _has_pairs_swapped(weights, angles, "EyeBlinkLeft" in header):
        weights = weights[:, _PAIRS_SWAPPED]
    return LiveLinkTable(times, seen, weights, Rotation.from_euler("YXZ", -angles[:, :3]), places)


def _with_lost_rows(seconds: Floats, tracked: Bools) -> Floats:
    """Every row's time. Those in which the face was lost are spaced evenly, since their timecodes may be lost too."""
    known = np.flatnonzero(tracked)
    rows = np.arange(len(tracked))
    step = np.median(np.diff(seconds) / np.diff(known)) if len(known) > 1 else 1 / TIMECODE_RATE
    times = np.interp(rows, known, seconds) + step * (rows - rows.clip(known[0], known[-1]))
    return times - times[0]


def _parse(
    name: str, rows: "enumerate[list[str]]", header: list[str], timecode: int, columns: list[int]
) -> tuple[Floats, Floats, Bools]:
    """The timecodes' four fields and the columns' values of the rows in which the face was tracked, and which."""
    stamps = []
    values = []
    tracked = []
    for line, row in rows:
        cells = [cell.strip() for cell in row]
        if not any(cells) or row == header:
            continue
        if any(cells[len(header) :]):
            raise FaceDefError(f"Line {line} of {name} has {len(cells)} values for {len(header)} columns.")
        tracked.append(len(cells) > max(timecode, *columns) and all(cells[column] for column in columns))
        if not tracked[-1]:
            continue
        if (stamp := _TIMECODE.fullmatch(cells[timecode])) is None:
            raise FaceDefError(f"Line {line} of {name} has {cells[timecode]!r} for a timecode like 00:01:02:03.456.")
        stamps.append([float(field.replace(",", ".")) for field in stamp.groups()])
        values.append([_number(cells[column]) for column in columns])
        if None in values[-1]:
            column = columns[values[-1].index(None)]
            raise FaceDefError(f"Line {line} of {name} has {cells[column]!r} for {header[column].strip()}.")
    if not values:
        raise FaceDefError(f"{name} has no row in which the face was tracked.")
    if lost := len(tracked) - len(values):
        message = f"The face was lost in {lost} of the {len(tracked)} rows of {name}; they are bridged."
        warnings.warn(message, FaceDefWarning, stacklevel=3)
    return np.array(stamps), np.array(values), np.array(tracked)


def _number(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if abs(value) <= LARGEST else None


def _seconds(stamps: Floats) -> Floats:
    whole = stamps[:, :3] @ [3600, 60, 1]
    frames = stamps[:, 3]
    rates = [TIMECODE_RATE, *(rate for rate in OTHER_RATES if frames.max() < rate and np.ptp(whole) > 0)]
    steps = min((np.diff(whole + frames / rate) for rate in rates), key=lambda s: s.std().round(6) if len(s) else 0)
    # The clock goes back at midnight, and when it is set.
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 1 / TIMECODE_RATE
    return np.r_[0, np.cumsum(np.where((steps < 0) | (steps <= 0).all(), usual, steps))]


def _has_pairs_swapped(weights: Floats, angles: Floats, capitalised: bool) -> bool:
    """Files with capitalised names call the right eye the left, and so on for each pair.

    Their eyeLook weights then run against their own eye angles, which shows even after the names have changed case.
    """
    looks = (weights @ arkit.gaze_matrix()[:, :, 0]).sum(axis=1)
    yaws = angles[:, ANGLES.index("LeftEyeYaw")] + angles[:, ANGLES.index("RightEyeYaw")]
    if agreement := float(looks @ yaws):
        return agreement < 0
    # Without eye angles to go by, only the phone's own noise tells its files from those of other tools.
    return capitalised and has_iphone_noise(weights)


def has_iphone_noise(weights: Floats) -> bool:
    """An iPhone never reads zero on about half of the weights."""
    return int((weights.min(axis=0) > 1e-3).sum()) >= len(arkit.NAMES) // 4
