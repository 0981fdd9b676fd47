"""What the visemes of some frames say of the mouth: the contacts that are due, and its likeliest pose.

data/tables/visemes.csv has each viseme's pose, its gap in millimetres, and the seconds by which it spreads into its
neighbours and comes early.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_closing

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...geometry.mesh import ramp
from ...hearing.names import INDEX
from ..tables import amounts, table, tuned

_SPEAKING = "jawOpen", "mouthClose", "mouthFunnel", "mouthPucker", "mouthRollLower", "mouthLowerDown", "mouthUpperUp"
SPOKEN = np.array([name.startswith(_SPEAKING) for name in arkit.NAMES])  # what a sound may change of a mouth in sight
HEARD = tuned("speech", "unsure"), tuned("speech", "sure")
POSE_BLUR = 0.03  # seconds over which one sound's pose runs into the next one's
BREATH_SECONDS = 0.8  # a shorter pause is a breath, in which the mouth stays ajar
TABLE_SECONDS = 0.2  # of a sound that must be seen, for the person's own pose to count as much as the table's
QUIET_OPENING = 0.45  # the share of a vowel's opening that does not depend on its loudness
OF_THE_LIPS = [INDEX["PP"], INDEX["FF"]]
VOWELS = [INDEX[name] for name in ("aa", "E", "ih", "oh", "ou")]


def _column(name: str) -> Floats:
    return np.array([float(row[name]) for row in table("visemes")])


def both_sides(values: dict[str, float]) -> Floats:
    """(52,) a pose. A name without a side stands for both."""
    weights = np.zeros(len(arkit.NAMES))
    for prefix, value in values.items():
        weights[arkit.channels(prefix)] = value
    return weights


def mean_weights(values: dict[str, float]) -> Floats:
    """(52,) a measure. A name without a side stands for the mean of both."""
    return both_sides({prefix: value / len(arkit.channels(prefix)) for prefix, value in values.items()})


POSES = np.array([both_sides(amounts(row["pose"])) for row in table("visemes")])
BREATH = both_sides({"jawOpen": 0.13, "mouthLowerDown": 0.15})
GAPS = _column("gap")
WIDTHS = POSES @ mean_weights({"mouthStretch": 12, "mouthPucker": -12, "mouthFunnel": -12})  # mm more than at rest


def frame_rate(times: Floats) -> float:
    return 1 / float(np.median(np.diff(times))) if len(times) > 1 else 1.0


def stressed(visemes: Floats, loudness: Floats) -> Floats:
    """(f, 15) with the vowels as strong as they are loud."""
    shares = visemes.astype(float)
    shares[:, VOWELS] *= (QUIET_OPENING + (1 - QUIET_OPENING) * loudness)[:, None]
    return shares


def likeliest_weights(evidence: Evidence, seen: Floats) -> Floats:
    """(f, 52) of a mouth of which only the sound is known.

    Where the picture shows it speak, its `seen` weights (f, 52) teach this person's own manner of making each sound.
    """
    rate = frame_rate(evidence.times)
    speaking = 1 - evidence["visemes"][:, INDEX["sil"]].astype(float)
    width = round(BREATH_SECONDS * rate) | 1
    breathing = grey_closing(np.pad(speaking, width), width)[width:-width] - speaking
    shares = np.c_[stressed(evidence["visemes"], evidence["loudness"]), breathing]
    shares = gaussian_filter1d(shares, POSE_BLUR * rate, axis=0, mode="nearest")
    poses = np.r_[POSES, [BREATH]]
    if evidence.has("sight"):
        shown = shares * (evidence["sight"] * evidence["voice"] / rate)[:, None]
        misses = (seen - shares @ poses) * SPOKEN
        poses = poses + np.linalg.solve(shown.T @ shares + TABLE_SECONDS * np.eye(len(poses)), shown.T @ misses)
    return (shares @ poses).clip(0, 1)


def urges(evidence: Evidence) -> Floats:
    """(f, 15) from 0 to 1: how far each viseme's contact is due. Those that the lips make go before the others."""
    times = evidence.times
    rate = frame_rate(times)
    columns = []
    for heard, spread, lead in zip(evidence["visemes"].T, _column("spread"), _column("lead"), strict=True):
        sure = np.interp(times + lead, times, ramp(heard, *HEARD))
        # A contact is held for as long as it is heard, and is approached and left gradually.
        columns.append(
            np.maximum(sure, (2 * gaussian_filter1d(sure, spread * rate, mode="nearest")).clip(max=1) ** 1.5)
        )
    urge = np.stack(columns, axis=1)
    free = evidence["voice"].astype(float)
    shares = np.empty_like(urge)
    for viseme in OF_THE_LIPS:
        shares[:, viseme] = free * urge[:, viseme]
        free = free - shares[:, viseme]
    others = np.setdiff1d(np.arange(urge.shape[1]), OF_THE_LIPS)
    shares[:, others] = free[:, None] * urge[:, others]
    return shares
