"""What the face tells about the cameras: the whole rig if there is no board, and their clocks to a millisecond."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ...binding.template import template
from ...common.arrays import Bools, Floats
from ...common.errors import FaceDefError
from ...common.units import MM
from ...geometry.calibrated import Rig, scaled
from ...geometry.rigid import nearest_rotation
from ...tracking.lens import TAGGED_SPREAD, USUAL_SPREAD
from ...vision import topology
from ...vision.threads import workers
from ..clip import Clip
from ..moments import Moment, calmest, moments, seen_by
from ..surface.editing import HeadState
from ..surface.following import Follower
from ..surface.head import OwnHead
from ..surface.region import region
from ..surface.still import Still, placed_by_landmarks, still
from .bundle import adjusted
from .matches import Matches, by_landmarks, by_skin, spread_vertices

MOMENTS = 8  # of the clips, at most, in which points are matched
ROUNDS = 2  # of matching the skin
CLOCK = 0.01  # seconds by which an offset that was found may be off
MIDDLE = np.array([0, 0, 0.12])  # of the face, in head space
LANDMARK_SPREAD = 5 * MM  # around a typical face
SKIN_SPREAD = 20 * MM  # wider, since each point repeats its neighbours' news


def calibrated(
    clips: Sequence[Clip], times: Floats, timed: Bools, pupils: float | None, done: Callable[[int], None]
) -> list[Clip]:
    """From the head's pose in each clip, then its landmarks, then its skin. `done` counts the ROUNDS.

    `timed` says whose clocks may be corrected, and `pupils` is their distance in metres.
    """
    clips = _under(clips, _by_poses(clips))
    own = region()
    lenses = np.array([(np.log(clip.camera.focal), TAGGED_SPREAD if clip.tagged else USUAL_SPREAD) for clip in clips])
    chosen, anchor = _telling(clips, times)
    matches = [
        by_landmarks(each, len(clips), HeadState(*next(iter(each.poses.values())), np.zeros(0), np.zeros(0)))
        for each in moments(clips, chosen)
    ]
    usual = own.landmarks.sample(own.mesh.vertices)
    rig = [clip.camera for clip in clips]
    clips = _under(clips, adjusted(rig, lenses, np.zeros(len(clips)), matches, usual, LANDMARK_SPREAD)[0])
    for count in range(ROUNDS):
        clips = refined(clips, times, timed, lenses)
        done(count + 1)
    calm = next(moments(clips, chosen[[anchor]]))
    sights = list(calm.sights.values())
    posed = own.mesh.vertices + np.tensordot(calm.weights, template().shapes[:, own.vertices], 1)
    scale = pupils / pupils_apart(still(sights, calm.weights)) if pupils else 1 / placed_by_landmarks(sights, posed)[0]
    return _under(clips, scaled([clip.camera for clip in clips], scale))


def refined(clips: Sequence[Clip], times: Floats, timed: Bools, lenses: Floats | None = None) -> list[Clip]:
    """By the skin in a few moments. The rig changes only if the `lenses` have priors, as in the bundle."""
    chosen, anchor = _telling(clips, times)
    given = list(moments(clips, chosen))
    anchored = still(list(given[anchor].sights.values()), given[anchor].weights)
    head = OwnHead.of(anchored)

    def matched(moment: Moment) -> Matches:
        follower = Follower(head, list(given[anchor].sights.values()), anchored)
        pose = next(iter(moment.poses.values()))
        found = follower.found(moment.time, list(moment.sights.values()), moment.weights, pose)
        return by_skin(moment, len(clips), found.fit, found.vertices)

    with ThreadPoolExecutor(workers()) as pool:
        matches = list(pool.map(matched, (each for each in given if each.sights)))
    rest = head.rest.vertices[region().vertices[spread_vertices()]]
    rig, delays = adjusted([clip.camera for clip in clips], lenses, CLOCK * timed, matches, rest, SKIN_SPREAD)
    return [each.started_at(each.times[0] + late) for each, late in zip(_under(clips, rig), delays, strict=True)]


def _telling(clips: Sequence[Clip], times: Floats) -> tuple[Floats, int]:
    """The times at which the face moves quickest in each part of the clip, and the calmest one; and which that is."""
    shared = times[seen_by(clips, times).sum(axis=0) > 1]
    anchor = times[calmest(clips, times)]
    own, moves = clips[0].signals()
    speeds = np.linalg.norm(np.nan_to_num(np.diff(moves, axis=0, prepend=moves[:1])), axis=1)
    parts = np.array_split(shared, min(MOMENTS, len(shared)))
    chosen = np.union1d([part[np.interp(part, own, speeds).argmax()] for part in parts], [anchor])
    return chosen, int(np.searchsorted(chosen, anchor))


def _under(clips: Sequence[Clip], rig: Rig) -> list[Clip]:
    return [replace(clip, camera=camera) for clip, camera in zip(clips, rig, strict=True)]


def _by_poses(clips: Sequence[Clip]) -> Rig:
    first = clips[0]
    rig = [clips[0].camera]
    for clip in clips[1:]:
        both = seen_by([first, clip], first.times).all(axis=0)
        if not both.any():
            raise FaceDefError(f"{clip.name} and {first.name} never show the face at the same time.")
        own = clip.frames_at(first.times[both])
        rotation = nearest_rotation((clip.rotations[own] @ first.rotations[both].swapaxes(1, 2)).mean(axis=0))
        here = clip.rotations[own] @ MIDDLE + clip.positions[own]
        there = first.rotations[both] @ MIDDLE + first.positions[both]
        rig.append(replace(clip.camera, rotation=rotation, translation=np.median(here - there @ rotation.T, axis=0)))
    return rig


def pupils_apart(found: Still) -> float:
    """Metres, for eyes that look ahead."""
    source = template()
    corners = np.c_[topology.EYE_CORNERS, topology.INNER_EYE_CORNERS]
    own = source.landmarks.sample(OwnHead.of(found).rest.vertices)
    usual, measured = (np.linalg.norm(np.subtract(*each[corners].mean(axis=1))) for each in (source.marks, own))
    return float(np.linalg.norm(np.subtract(*source.marks[topology.IRISES[:, 0]])) * measured / usual)
