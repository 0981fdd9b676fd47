"""From the clips of several cameras to a take with the performer's own head."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import cv2
import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from ...binding.placement import Placement
from ...common.arrays import Floats
from ...common.errors import FaceDefError, FaceDefWarning
from ...common.limits import MOST_RECONSTRUCTED
from ...common.progress import Progress, counting, silent, within
from ...common.units import MM
from ...footage.video import Video
from ...formats.anipose import read_rig
from ...model.builtin import builtin_model
from ...reconstruction.cameras import checking, refining, timing
from ...reconstruction.clip import watch
from ...reconstruction.moments import calmest, moments
from ...reconstruction.performance import Performance, performance
from ...reconstruction.surface import texture
from ...reconstruction.surface.following import Follower
from ...reconstruction.surface.head import OwnHead, quads
from ...reconstruction.surface.still import Still, still
from ...takes.performer import Performer
from ...takes.take import Capture, Take
from ...vision.threads import one_thread_each
from ..import_sequence import RestFace, SequenceMotion, compressed, expression_weights
from .clips import Paths, names_of, open_clips

PUPILS = 40.0, 85.0  # millimetres
TOLERANCE = 0.1 * MM  # to which the motion is kept
QUALITY = 92  # of the texture's JPEG
# The work of the stages, in frames that are followed.
WATCHING = 0.08  # for each frame of each clip
CALIBRATING = 50
SHAPING = 25
FINISHING = 30


def reconstruct(
    paths: Paths,
    rig: str | os.PathLike[str] | None = None,
    offsets: Sequence[float | None] | None = None,
    pupils: float | None = None,
    start: int = 0,
    end: int | None = None,
    rate: float | None = None,
    progress: Progress = silent,
) -> Take:
    """The take has the first clip's frames, from `start` to `end`.

    rig: a file. Without one the cameras are calibrated from the face, and `pupils`, in mm, may give the scale.
    offsets: the seconds by which each clip starts after the first; None where they are to be found.
    rate: the frames a second of folders of pictures.
    """
    videos = open_clips(paths, rate)
    cameras = None if rig is None else read_rig(rig)
    count = _checked_frames(videos, start, end)
    if cameras:
        checking.check_sizes(cameras, videos)
    if pupils is not None and cameras:
        raise FaceDefError("A calibration has its own scale; untick Give Pupil Distance, or leave out --pupils.")
    if pupils is not None and not PUPILS[0] <= pupils <= PUPILS[1]:
        raise FaceDefError(f"Give a pupil distance from {PUPILS[0]:g} to {PUPILS[1]:g} mm, not {pupils:g}.")
    work = (
        [WATCHING * each.expected_frames for each in videos],
        CALIBRATING * (1 if cameras else refining.ROUNDS),
        SHAPING,
        count,
        FINISHING,
    )
    ends = np.cumsum(np.hstack([0, *work]))
    *watching, calibrating, shaping, following, finishing = (
        within(progress, *each) for each in np.c_[ends[:-1], ends[1:]] / ends[-1]
    )
    lenses = [cameras[number] if cameras else None for number in range(len(videos))]
    clips = [watch(*each) for each in zip(videos, names_of(videos), lenses, watching, strict=True)]
    starts = timing.offsets(videos, offsets, lambda number: clips[number].signals())
    clips = [clip.started_at(offset) for clip, offset in zip(clips, starts, strict=True)]
    times = clips[0].times[start : None if end is None else end + 1]
    if not len(times):
        raise FaceDefError(f"{clips[0].name} ends before frame {start}.")
    given = offsets or [None] * len(clips)
    timed = np.array([at > 0 and given[at] is None and not timing.are_photos(each) for at, each in enumerate(videos)])
    checking.check_angles(clips, times)
    with threadpool_limits(1), one_thread_each():
        calibrating("Calibrating", 0.0)
        if cameras:
            clips = [replace(clip, camera=own) for clip, own in zip(clips, checking.checked(clips, times), strict=True)]
            clips = refining.refined(clips, times, timed) if timed.any() else clips
        else:
            done = counting(calibrating, "Calibrating", refining.ROUNDS)
            clips = refining.calibrated(clips, times, timed, pupils and pupils * MM, done)
        shaping("Shaping", 0.0)
        anchor = calmest(clips, times)
        moment = next(moments(clips, times[anchor : anchor + 1]))
        sights = list(moment.sights.values())
        found = still(sights, moment.weights)
        if rig is not None:
            checking.check_skin(clips, moment, found)
            checking.check_pupils(refining.pupils_apart(found))
        head = OwnHead.of(found)
        picture = texture.texture(sights, found.fit, head.rest.moved(head.posed(found.weights)))
        if len(times) > 1:
            done = counting(following, "Following", len(times))
            moving = performance(clips, times, head, partial(Follower, head, sights, found), done)
        finishing("Compressing", 0.0)
        clip = clips[next(iter(moment.sights))]
        relaxed = Performer(_name(videos), clip.pinhole, clip.relaxed, shape=_template_part(head))
        if len(times) == 1:
            head, moving = _standing(head, found)
        take, origin = _take(_name(videos), times - times[0], anchor, head, moving)
    if found.agreement < checking.AGREEMENT:
        warnings.warn(
            f"Only {found.agreement:.0%} of the skin matches between the views, so the head is rough. Check the focus, "
            "the light and the calibration, and switch beauty filters off.",
            FaceDefWarning,
            stacklevel=2,
        )
    jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes()
    views = tuple(clip.view(float(times[0])) for clip in clips)
    return replace(
        take,
        performer=relaxed,
        capture=Capture([clip.camera for clip in clips], views, *origin, quads(), texture.uvs(), jpeg),
    )


def _checked_frames(videos: Sequence[Video], start: int, end: int | None) -> int:
    for video in videos:
        if video.expected_frames > MOST_RECONSTRUCTED:
            raise FaceDefError(
                f"{video.path} has more than the limit of {MOST_RECONSTRUCTED:,} frames; cut it shorter."
            )
    return Video(videos[0].path, start, end, alone=True).expected_frames


def _name(videos: Sequence[Video]) -> str:
    """The folder that the clips share."""
    first, *others = (each.path.resolve().parents for each in videos)
    return next((folder.name for folder in first if all(folder in each for each in others)), "") or videos[0].path.stem


def _template_part(head: OwnHead) -> Floats:
    return head.rest.vertices[: len(builtin_model().template.vertices)].astype(np.float32)


def _standing(head: OwnHead, found: Still) -> tuple[OwnHead, Performance]:
    """A single moment keeps its expression in the mesh."""
    pose = found.fit.rotation[None], found.fit.position[None]
    nothing = np.zeros((1, 0)), head.shapes[:0].astype(np.float32)
    return replace(head, rest=head.rest.moved(head.posed(found.weights))), Performance(*pose, *nothing, np.ones(1))


def _take(
    name: str, times: Floats, anchor: int, head: OwnHead, moving: Performance
) -> tuple[Take, tuple[Floats, Floats]]:
    """With the head's motion from its mean pose, and that pose."""
    turn = Rotation.from_matrix(moving.rotations).mean().as_matrix()
    middle = moving.positions.mean(axis=0)
    rotations = turn.T @ moving.rotations
    shifts = (moving.positions - middle) @ turn
    marks = builtin_model().landmarks.sample(head.rest.vertices)
    subject = RestFace.at(head.rest, Placement(1.0, np.eye(3), np.zeros(3)), marks)
    motion = SequenceMotion(rotations, shifts, moving.curves.astype(np.float32), moving.shapes, 0.0)
    assert subject.binding is not None
    expressions = expression_weights(subject.binding, motion.curves, motion.shapes)
    detail = compressed(subject, motion, expressions, TOLERANCE)
    return Take(name, times, expressions, rotations, shifts, moving.confidence, anchor, detail=detail), (turn, middle)
