"""Reading Live Link Face CSV files, as the app writes them and as spreadsheets save them again."""

import csv
import io
import re

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Bools, Floats
from ...common.errors import FaceDefError
from ..livelink import ANGLES, PAIRS_SWAPPED, TIMECODE_RATE, gaze_agreement
from .table import LARGEST, WeightTable, warn_of_lost, without_repeats

_COLUMNS = {name.lower(): index for index, name in enumerate((*arkit.NAMES, *ANGLES))}
_HEADER = re.compile(r"(?im)^(?=.*time[ _]?code).*?([,;\t|]).*$")
_TIMECODE = re.compile(r"(\d{1,6}):(\d\d?):(\d\d?)[:;](\d{1,3}(?:[.,]\d*)?)")
OTHER_RATES = (30, 25, 24)  # to which the app's frame field counts when it follows an outside clock


def is_livelink(text: str) -> bool:
    """Audio2Face's files have a column of timecodes too, but it holds seconds."""
    start = text[:100_000]
    return "blendshapecount" in start.lower() or bool(_HEADER.search(start) and _TIMECODE.search(start))


def read_livelink(name: str, text: str) -> WeightTable:
    found = _HEADER.search(text[:100_000])
    if found is None:
        raise FaceDefError(f"{name} is not a Live Link Face CSV: it has no Timecode column.")
    first_line = text.count("\n", 0, found.start()) + 1
    try:
        header, *rows = csv.reader(io.StringIO(text[found.start() :]), delimiter=found[1], skipinitialspace=True)
    except csv.Error as error:
        raise FaceDefError(f"{name} is not a valid CSV file ({error}).") from None
    titles = [re.sub("[^a-z]", "", title.lower()) for title in header]
    known = {column: _COLUMNS[title] for column, title in enumerate(titles) if title in _COLUMNS}
    if "timecode" not in titles or not any(index < len(arkit.NAMES) for index in known.values()):
        raise FaceDefError(f"{name} is not a Live Link Face CSV: no column has an ARKit name.")
    if len(set(known.values())) < len(known):
        raise FaceDefError(f"{name} has two columns of the same name.")
    # A column that has been cleared is no sign of a lost face.
    filled = {column: index for column, index in known.items() if any(any(row[column : column + 1]) for row in rows)}
    known = filled or known
    lines = enumerate(rows, first_line + 1)
    stamps, values, tracked = _parse(name, lines, header, titles.index("timecode"), list(known))
    table = np.zeros((len(values), len(_COLUMNS)))
    table[:, list(known.values())] = values
    weights, angles = np.hsplit(table, [len(arkit.NAMES)])
    if _has_pairs_swapped(weights, angles, "EyeBlinkLeft" in header):
        weights = weights[:, PAIRS_SWAPPED]
    turns = Rotation.from_euler("YXZ", -angles[:, :3])
    return without_repeats(_with_lost_rows(_seconds(stamps), tracked), tracked, weights, turns)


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
    warn_of_lost(name, len(tracked) - len(values), len(tracked))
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
    """As they are in files with capitalised names. The eyes show it even after the names have changed case."""
    if agreement := gaze_agreement(weights, angles):
        return agreement < 0
    # Without eye angles to go by, only the phone's own noise tells its files from those of other tools.
    return capitalised and has_iphone_noise(weights)


def has_iphone_noise(weights: Floats) -> bool:
    """An iPhone never reads zero on about half of the weights."""
    return int((weights.min(axis=0) > 1e-3).sum()) >= len(arkit.NAMES) // 4
