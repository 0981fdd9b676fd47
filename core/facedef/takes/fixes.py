"""Fixing a tracked take: ranges that are ignored and bridged, then lessons, then pins that a landmark must reach.

Fixes are always made on the take as it was tracked, so removing one gives back exactly what was there before.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.errors import FaceDefError
from ..common.regions import PARTS
from ..geometry.camera import across_sight
from ..geometry.mesh import ramp
from ..geometry.polyline import bridged
from ..model.builtin import builtin_model, first_basis
from ..vision.topology import COUNT, SCORED_LANDMARKS
from .lessons import corrected
from .pinned_parts import HEAD, moved_by, part_of
from .take import Fixes, Footage, Geometry, Ignored, Lesson, Pin, Take

FADE = 0.25  # seconds to either side over which a pin dies away
PIN_NOISE = 0.00003  # metres at the face, as all of these
HOLD = 0.001  # that each other landmark may give
SUPPLE = 6.0  # and this many times its usual motion, so that a chin follows a lip while the nose stays
HOLD_REACH = 0.012, 0.035  # from a pin: within the first they are free to follow it
POSE_SPREAD = np.repeat([0.01, 0.001], 3)  # radians and metres; any stiffer, and a slanting drag makes a grimace
LEAST_SPREAD = 0.05  # of each ARKit weight, whatever the model has seen
LIMIT_NOISE = 0.003  # ARKit weight
ROUNDS = 6  # of linearising, and of finding the weights that meet their limits
DOUBTFUL = 0.5  # confidence
SHORTEST_CALM = 0.2  # seconds; doubtful stretches that are nearer are one


def doubtful_stretches(take: Take) -> list[tuple[int, int]]:
    """The first and the last frame of each."""
    frames = np.flatnonzero(take.confidence < DOUBTFUL)
    runs = np.split(
        frames, np.flatnonzero(np.diff(take.times[frames]) > max(SHORTEST_CALM, 1.5 / max(take.rate, 1))) + 1
    )
    return [(int(run[0]), int(run[-1])) for run in runs if len(run)]


def tracked(take: Take) -> tuple[Geometry, Footage]:
    if take.geometry is None or take.footage is None:
        raise FaceDefError(f"{take.source} was not tracked from a video, so it has no shot to check or fix.")
    return take.geometry, take.footage


def landmarks_at(take: Take, frame: int) -> Floats:
    """(478, 3) the fitted landmarks in camera space."""
    geometry = tracked(take)[0]
    rest, shapes = geometry.at_landmarks
    return (rest + np.tensordot(geometry.curves[frame], shapes, 1)) @ take.rotations[frame].T + take.positions[frame]


def fixed(take: Take, pins: Sequence[Pin], ignored: Sequence[Ignored], lessons: Sequence[Lesson] | None = None) -> Take:
    """The take with just these fixes, and its performer's lessons.

    By default, its own lessons stay.
    """
    count, earlier = len(take.times), take.performer.lessons if take.performer else None
    if lessons is None:
        lessons = take.fixes.lessons if take.fixes else ()
    if lessons and take.detail:
        raise FaceDefError(f"{take.source} is a mesh sequence, which plays its own shapes and takes no lessons.")
    for frame in (*(pin.frame for pin in pins), *(end for each in ignored for end in (each.first, each.last))):
        if not 0 <= frame < count:
            raise FaceDefError(f"{take.source} has frames 0 to {count - 1}, so frame {frame} cannot be fixed.")
    if any(not 0 <= pin.landmark < COUNT or not np.isfinite([pin.x, pin.y]).all() for pin in pins):
        raise FaceDefError(f"A pin needs a landmark from 0 to {COUNT - 1} and a place in the picture.")
    plain, lessons = as_tracked(take), tuple(sorted(lessons, key=lambda lesson: lesson.frame))
    if not (pins or ignored or lessons or earlier):
        return plain
    motion, taught = _bridged(plain, ignored), [lesson.frame for lesson in lessons]
    if lessons or earlier:
        _set_weights(take, motion, corrected(_with_motion(plain, motion), lessons))
        motion["confidence"][taught] = 1
    for group in _groups(take.times, pins):
        _pin(take, motion, group, taught)
    return replace(_with_motion(plain, motion), fixes=Fixes(tuple(pins), tuple(ignored), _motion(plain), lessons))


def as_tracked(take: Take) -> Take:
    return replace(_with_motion(take, take.fixes.before if take.fixes else _motion(take)), fixes=None)


def before_lessons(take: Take) -> Take:
    plain = as_tracked(take)
    return _with_motion(plain, _bridged(plain, take.fixes.ignored if take.fixes else ()))


def _motion(take: Take) -> dict[str, Floats]:
    names = "expressions", "rotations", "positions", "confidence"
    return {name: getattr(take, name) for name in names} | ({"curves": take.geometry.curves} if take.geometry else {})


def _with_motion(take: Take, motion: dict[str, Floats]) -> Take:
    own = {name: values for name, values in motion.items() if name != "curves"}
    return replace(take, geometry=take.geometry and replace(take.geometry, curves=motion["curves"]), **own)  # type: ignore[arg-type]


def _from_arkit(take: Take) -> Floats:
    assert take.geometry is not None
    from_arkit = first_basis() if take.geometry.from_arkit is None else take.geometry.from_arkit
    if from_arkit.shape[1] != len(take.geometry.shapes):
        raise FaceDefError(f"{take.source} does not hold what pins and lessons need; track the video again.")
    return from_arkit


def _bridged(take: Take, ignored: Sequence[Ignored]) -> dict[str, Floats]:
    motion = {name: values.copy() for name, values in _motion(take).items()}
    for part in sorted({each.part for each in ignored}):  # the whole face first
        kept = np.ones(len(take.times), bool)
        for each in (each for each in ignored if each.part in ("", part)):
            kept[min(each.first, each.last) : max(each.first, each.last) + 1] = False
        if not kept.any():
            raise FaceDefError("Every frame is marked as ignored, so there is nothing to bridge from.")
        if part:
            _bridge_part(take, motion, kept, PARTS[part])
        else:
            _bridge(take.times, motion, kept)
    return motion


def _bridge_part(take: Take, motion: dict[str, Floats], kept: Bools, channels: Ints) -> None:
    weights, gap = motion["expressions"].copy(), np.ix_(~kept, channels)
    weights[gap] = bridged(take.times[kept], weights[kept], take.times)[gap]
    _set_weights(take, motion, weights)
    motion["confidence"][~kept] = motion["confidence"][~kept].clip(min=DOUBTFUL)


def _set_weights(take: Take, motion: dict[str, Floats], weights: Floats) -> None:
    if take.geometry:
        motion["curves"] += (weights - motion["expressions"]) @ _from_arkit(take)
    motion["expressions"] = weights


def _bridge(times: Floats, motion: dict[str, Floats], kept: Bools) -> None:
    for name in motion.keys() & {"expressions", "positions", "curves"}:
        motion[name][~kept] = bridged(times[kept], motion[name][kept], times)[~kept]
    turns = Rotation.from_matrix(motion["rotations"][kept])
    between = bridged(times[kept], (turns * turns.mean().inv()).as_rotvec(), times)[~kept]
    motion["rotations"][~kept] = (Rotation.from_rotvec(between) * turns.mean()).as_matrix()
    motion["confidence"][~kept] = DOUBTFUL  # dealt with, though not seen


def _groups(times: Floats, pins: Sequence[Pin]) -> list[list[Pin]]:
    """Pins that reach each other's frames are solved together."""
    groups: list[list[Pin]] = []
    for pin in sorted({(pin.frame, pin.landmark): pin for pin in pins}.values(), key=lambda pin: pin.frame):
        if not groups or times[pin.frame] - times[groups[-1][-1].frame] > FADE:
            groups.append([])
        groups[-1].append(pin)
    return groups


def _fade(times: Floats, others: Floats) -> Floats:
    """Wendland's kernel: smooth, positive definite, and exactly zero beyond FADE."""
    share = (np.abs(times[:, None] - others) / FADE).clip(max=1)
    return (1 - share) ** 3 * (1 + 3 * share)


def _pin(take: Take, motion: dict[str, Floats], pins: list[Pin], taught: list[int]) -> None:
    """Each pinned frame gets the most probable change that reaches its pins, and the changes are interpolated.

    Frames that are taught and not pinned get none.
    """
    model, from_arkit = builtin_model(), _from_arkit(take)
    spread = model.to_arkit.T @ model.prior.pose_moments() @ model.to_arkit + LEAST_SPREAD**2 * np.eye(len(from_arkit))
    frames = np.unique([pin.frame for pin in pins])
    changes = [_change(take, motion, from_arkit, spread, [p for p in pins if p.frame == frame]) for frame in frames]
    moments = take.times[frames]
    held = [
        frame for frame in np.setdiff1d(taught, frames).astype(int) if np.abs(moments - take.times[frame]).min() < FADE
    ]
    moments, changes = np.r_[moments, take.times[held]], changes + [np.zeros_like(changes[0])] * len(held)
    near = np.flatnonzero((take.times > moments.min() - FADE) & (take.times < moments.max() + FADE))
    near = np.setdiff1d(near, np.setdiff1d(taught, frames))
    faded = _fade(take.times[near], moments) @ np.linalg.solve(_fade(moments, moments), np.array(changes))
    motion["rotations"][near] = Rotation.from_rotvec(faded[:, :3]).as_matrix() @ motion["rotations"][near]
    motion["positions"][near] += faded[:, 3:6]
    motion["curves"][near] += faded[:, 6:] @ from_arkit
    motion["expressions"][near] = arkit.tidied(motion["expressions"][near] + faded[:, 6:])
    motion["confidence"][frames] = 1


def _change(take: Take, motion: dict[str, Floats], from_arkit: Floats, spread: Floats, pins: list[Pin]) -> Floats:
    """(58,) of one frame's turn, position and ARKit weights, by Gauss-Newton within the weights' limits."""
    (geometry, footage), frame = tracked(take), pins[0].frame
    marks = np.r_[[pin.landmark for pin in pins], SCORED_LANDMARKS]
    points, own_shapes = geometry.landmarks[marks], geometry.landmarks[marks].sample(geometry.shapes)
    start = points.sample(geometry.rest.vertices) + np.tensordot(motion["curves"][frame], own_shapes, 1)
    shapes, weights = np.tensordot(from_arkit, own_shapes, 1), motion["expressions"][frame]
    rotation, position = motion["rotations"][frame], motion["positions"][frame]
    pixels = footage.camera.project(start @ rotation.T + position)[:, :2]
    pixels[: len(pins)] = [(pin.x, pin.y) for pin in pins]
    across = across_sight(footage.camera.rays(pixels))
    apart = np.linalg.norm(start[:, None] - start[: len(pins)], axis=2).min(axis=1)
    usual = np.sqrt((np.tensordot(spread, shapes, 1) * shapes).sum(axis=(0, 2)))
    roots = (ramp(apart, *HOLD_REACH) / (HOLD + SUPPLE * (usual - usual.min())))[:, None]
    roots[: len(pins)] = 1 / PIN_NOISE
    change, limited = np.zeros(6 + len(weights)), np.zeros(len(weights), bool)
    limits, pinned = np.zeros(len(weights)), [pin.landmark for pin in pins]
    free = np.r_[np.ones(6, bool), moved_by(pinned)]
    # The part's own spread. Given that the other eye stays open, a blink would be less likely than a nod.
    precision = np.zeros((len(free), len(free)))
    precision[np.ix_(free, free)] = np.linalg.inv(block_diag(np.diag(POSE_SPREAD**2), spread)[free][:, free])
    if HEAD in map(part_of, pinned):  # nothing else is held
        roots[len(pins) :] = 0
    for _ in range(ROUNDS):
        turned = Rotation.from_rotvec(change[:3]).as_matrix() @ rotation
        arms = (start + np.tensordot(change[6:], shapes, 1)) @ turned.T
        misses = np.einsum("lad,ld->la", across, arms + position + change[3:6]) * roots
        columns = [np.cross(arms[:, None], across), across, across @ turned @ shapes.transpose(1, 2, 0)]
        rows = (np.concatenate(columns, axis=2) * roots[..., None]).reshape(misses.size, -1)
        stiffness = np.r_[np.zeros(6), limited / LIMIT_NOISE**2]
        pull = rows.T @ misses.ravel() + precision @ change + stiffness * (change - np.r_[np.zeros(6), limits])
        change[free] -= np.linalg.solve((rows.T @ rows + precision + np.diag(stiffness))[free][:, free], pull[free])
        beyond = ~limited & (np.abs(weights + change[6:] - 0.5) > 0.5)
        limits[beyond], limited = (weights + change[6:]).clip(0, 1)[beyond] - weights[beyond], limited | beyond
    return change
