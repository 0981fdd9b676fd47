"""Whether a rig fits the clips."""

import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.ndimage import median_filter

from ...common.arrays import Floats
from ...common.errors import FaceDefError, FaceDefWarning
from ...common.units import MM
from ...footage.video import Video
from ...geometry.calibrated import Rig, scaled, triangulated
from ...tracking.person.frontal import evenly
from ..clip import Clip
from ..moments import Moment, seen_by
from ..surface import landmarks
from ..surface.region import region
from ..surface.still import Still
from .matches import by_skin

SAMPLES = 60  # moments
APART = 3 * MM  # by which two cameras' rays to a landmark may miss each other
SKIN_APART = 0.4 * MM  # and their rays to the skin, without a warning
USUAL_PUPILS = 45 * MM, 76 * MM  # apart, from a child to a large adult
AGREEMENT = 0.3  # the share of the skin that should match between the views
SIZES = 0.6, 1.6  # of a head, against the template's
UNITS = {"centimetres": 100, "millimetres": 1000}
NARROWEST = 3.0  # degrees between the views


def check_sizes(rig: Rig, videos: Sequence[Video]) -> None:
    if len(rig) != len(videos):
        raise FaceDefError(f"The rig has {len(rig)} cameras, but there are {len(videos)} clips; give one for each.")
    for number, (camera, video) in enumerate(zip(rig, videos, strict=True), 1):
        if camera.size != tuple(video.size):
            raise FaceDefError(
                "{} is {} x {} pixels, but the rig's camera {} was calibrated at {} x {}.".format(
                    video.path, *video.size, number, *camera.size
                )
            )


def _apart(rig: Rig, pixels: Floats) -> tuple[float, float]:
    """The median of how far two cameras' rays pass each other, and the spread of the points where they meet."""
    points = triangulated(rig, pixels)
    seen = [each.project(points) for each in rig]
    misses = [
        np.linalg.norm(s[:, :2] - own, axis=1) * np.abs(s[:, 2]) / each.focal
        for s, own, each in zip(seen, pixels, rig, strict=True)
    ]
    return float(np.median(sum(misses))), float(np.sqrt(points.var(axis=0).sum())) * np.sign(np.median(seen[0][:, 2]))


def _suspects(clips: Sequence[Clip], pairs: list[tuple[int, int]]) -> str:
    """The names of the clips that all the pairs have in common."""
    common = set.intersection(*map(set, pairs)) or {number for pair in pairs for number in pair}
    return " or ".join(clips[number].name for number in sorted(common))


def _moved(clips: Sequence[Clip], pairs: list[tuple[int, int]], how: str) -> FaceDefError:
    return FaceDefError(
        f"The camera of {_suspects(clips, pairs)} has been moved since it was calibrated, or the clips are not in the "
        f"rig's order: {how}. Calibrate again, or reconstruct without the rig."
    )


def checked(clips: Sequence[Clip], times: Floats) -> Rig:
    """The clips' cameras, in metres. Raises FaceDefError if the landmarks show that one has moved."""
    sure = landmarks.noise() == landmarks.noise().min()
    usual = np.sqrt(region().landmarks.sample(region().mesh.vertices)[sure].var(axis=0).sum())
    found = {}
    sizes = []
    seen = seen_by(clips, times)
    for pair in combinations(range(len(clips)), 2):
        own = [clips[each] for each in pair]
        shared = times[seen[list(pair)].all(axis=0)]
        if len(chosen := shared[evenly(len(shared), SAMPLES)] if len(shared) else shared):
            pixels = np.array([each.landmarks[each.frames_at(chosen)][:, sure] for each in own]).swapaxes(0, 1)
            apart, size = np.array([_apart([each.camera for each in own], each) for each in pixels]).T
            width = min(7, len(chosen))  # SciPy's filter is wrong where it is wider than its input
            found[pair] = chosen, median_filter(apart / np.abs(size).clip(1e-9) * usual, width, mode="mirror")
            sizes.append(float(np.median(size) / usual))
    if bad := {pair: own[apart > APART][0] for pair, (own, apart) in found.items() if apart.max() > APART}:
        most = max(apart.max() for _, apart in found.values())
        since = min(bad.values())
        when = f" from {since:.1f} s on" if since > times[0] + 0.5 else ""
        raise _moved(clips, list(bad), f"the views miss each other by {most / MM:.0f} mm at the face{when}")
    size = float(np.median(sizes))
    rig = [clip.camera for clip in clips]
    for name, factor in UNITS.items():
        if SIZES[0] < size / factor < SIZES[1]:
            warnings.warn(
                f"The calibration seems to be in {name}, judging by the head's size; FaceDef has converted it.",
                FaceDefWarning,
                stacklevel=2,
            )
            return scaled(rig, 1 / factor)
    if not SIZES[0] < size < SIZES[1]:
        raise FaceDefError(
            f"With this rig the head would be {max(size, 0):.2g} times a usual one's size. Check the order of the "
            "clips, and the size of the board's squares."
        )
    return rig


def check_angles(clips: Sequence[Clip], times: Floats) -> None:
    seen = seen_by(clips, times)
    angles = [0.0]
    for a, b in combinations(range(len(clips)), 2):
        if len(shared := times[seen[a] & seen[b]]):
            one, other = (
                np.einsum("fd,fde->fe", c.positions[c.frames_at(shared)], c.rotations[c.frames_at(shared)])
                for c in (clips[a], clips[b])
            )
            cosines = (one * other).sum(axis=1) / np.linalg.norm(one, axis=1) / np.linalg.norm(other, axis=1)
            angles.append(float(np.degrees(np.arccos(np.median(cosines).clip(-1, 1)))))
    if len(angles) == 1:
        raise FaceDefError("No two clips show the face at the same time.")
    if max(angles) < NARROWEST:
        raise FaceDefError("The clips show the face from the same side; the cameras should stand 15° to 30° apart.")


def check_skin(clips: Sequence[Clip], moment: Moment, found: Still) -> None:
    """A camera that was only nudged shows in the skin. No real rig is exact, so that is a warning.

    Two side cameras that are swapped can pass the landmarks too, but then several pairs miss and little skin matches.
    """
    matches = by_skin(moment, len(clips), found.fit, found.vertices)
    apart = {}
    for pair in combinations(range(len(clips)), 2):
        both = (matches.precisions[list(pair)] > 0).all(axis=0)
        if both.sum() > 20:
            apart[pair] = _apart([clips[each].camera for each in pair], matches.pixels[list(pair)][:, both])[0]
    bad = [pair for pair, distance in apart.items() if distance > SKIN_APART]
    if not bad:
        return
    how = f"the views miss each other by {max(apart.values()) / MM:.1f} mm on the skin"
    if found.agreement < AGREEMENT and len(bad) > 1:
        raise _moved(clips, bad, f"{how}, and most of it does not match")
    warnings.warn(
        f"The camera of {_suspects(clips, bad)} is a little off: {how}. Calibrate again for the finest detail.",
        FaceDefWarning,
        stacklevel=2,
    )


def check_pupils(apart: float) -> None:
    """A rig's scale is its board's, so a wrong square makes the whole head too large or too small."""
    if not USUAL_PUPILS[0] < apart < USUAL_PUPILS[1]:
        warnings.warn(
            f"With this rig the pupils are {apart / MM:.0f} mm apart, and most people's are about 63. Measure a square "
            "of the printed board, and calibrate again with that size.",
            FaceDefWarning,
            stacklevel=2,
        )
