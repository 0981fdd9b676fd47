"""The CSV files of Epic's Live Link Face app."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Floats

TIMECODE_RATE = 60  # the frame field counts to 60 whatever the take's rate
_EYE = "eyeBlink eyeLookDown eyeLookIn eyeLookOut eyeLookUp eyeSquint eyeWide"
_OTHERS = (
    "jawForward jawRight jawLeft jawOpen mouthClose mouthFunnel mouthPucker mouthRight mouthLeft mouthSmile* "
    "mouthFrown* mouthDimple* mouthStretch* mouthRollLower mouthRollUpper mouthShrugLower mouthShrugUpper "
    "mouthPress* mouthLowerDown* mouthUpperUp* browDown* browInnerUp browOuterUp* cheekPuff cheekSquint* noseSneer* "
    "tongueOut"
)
# The app's order, for readers that go by position.
WEIGHTS = [stem + side for side in arkit.SIDES for stem in _EYE.split()] + [
    name.replace("*", side) for name in _OTHERS.split() for side in (arkit.SIDES if "*" in name else ("",))
]
ANGLES = [part + axis for part in ("Head", "LeftEye", "RightEye") for axis in ("Yaw", "Pitch", "Roll")]
HEADER = ",".join(["Timecode", "BlendShapeCount", *WEIGHTS, *ANGLES]) + "\n"
# The phone calls the right eye the left, and so on for each pair. The sideways jaw and mouth are no pairs.
PAIRS_SWAPPED = np.where(
    [name.removesuffix("Left").removesuffix("Right") in ("jaw", "mouth") for name in arkit.NAMES],
    np.arange(len(arkit.NAMES)),
    arkit.MIRROR,
)


def angles_of(expressions: Floats, turns: Rotation) -> Floats:
    """(frames, 9) the ANGLES, from ARKit weights (frames, 52) and the head's rotations in head space."""
    gaze = np.tensordot(expressions, arkit.gaze_matrix(), 1)
    eyes = np.pad(gaze[:, ::-1], ((0, 0), (0, 0), (0, 1))).reshape(len(expressions), -1)
    return np.c_[-turns.as_euler("YXZ"), eyes]  # the app counts the head's angles the other way round from the eyes'


def gaze_agreement(weights: Floats, angles: Floats) -> float:
    """Negative if the eyeLook weights run against the eyes' angles, as they do when the pairs are swapped."""
    looks = (weights @ arkit.gaze_matrix()[:, :, 0]).sum(axis=1)
    return float(looks @ (angles[:, ANGLES.index("LeftEyeYaw")] + angles[:, ANGLES.index("RightEyeYaw")]))


def write_csv(path: str | os.PathLike[str], times: Floats, expressions: Floats, turns: Rotation) -> None:
    with Path(path).open("w", encoding="ascii", newline="") as file:
        file.write(HEADER)
        file.writelines(rows_of(times, expressions, turns))


def rows_of(times: Floats, expressions: Floats, turns: Rotation) -> Iterator[str]:
    """A line for each frame."""
    table = np.c_[expressions[:, [arkit.INDEX[name] for name in WEIGHTS]], angles_of(expressions, turns)]
    row = ",".join(["%s", str(table.shape[1]), *["%.6f"] * table.shape[1]]) + "\n"
    return (row % (_timecode(time), *values) for time, values in zip(times, table.round(6) + 0.0, strict=True))


def lost_row(time: float) -> str:
    return f"{_timecode(time)},0\n"


def _timecode(time: float) -> str:
    frames, thousandths = divmod(round(time * TIMECODE_RATE * 1000), 1000)
    seconds, frames = divmod(frames, TIMECODE_RATE)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}:{frames:02}.{thousandths:03}"
