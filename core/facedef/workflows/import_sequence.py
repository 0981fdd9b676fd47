"""From a mesh sequence to a take: the head's motion (thesis 6.3.1), and a few shapes with curves."""

import warnings
from collections.abc import Callable, Mapping
from collections.abc import Sequence as Listed
from dataclasses import dataclass

import numpy as np

from ..binding.binding import Binding
from ..binding.face_search import locate
from ..binding.fitted_face import FittedFace
from ..binding.placement import Placement
from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.defaults import TOLERANCE
from ..common.errors import FaceDefError, FaceDefWarning, NoFaceError
from ..common.progress import Progress, counting, silent
from ..common.regions import BROWS, EYES, GAZE, JAW, WHOLE
from ..common.units import MM
from ..formats.meshes.mesh_sequence import Sequence
from ..geometry.bounded import solve_bounded
from ..geometry.lowrank import RunningBasis, condensed, fewest
from ..geometry.mesh import Mesh, ramp
from ..geometry.rigid import fit_stillest
from ..model.character import measuring_shapes
from ..takes.take import Detail, Take
from ..transfer.blendshapes import Blendshapes
from ..transfer.region_masks import jaw_share, region_masks
from .bind import bind_face

RIDGE = 0.003  # on each expression's own effect, so that no two fight
SPARSITY = 0.01  # millimetres that an expression must gain to be used
FACELESS_SIZE = 0.3  # metres that a mesh without a face is taken to measure
BATCH_BYTES = 2**24
BLINKS = arkit.channels("eyeBlink")
STABLE_POINTS = 400
NECK = -0.02, 0.01  # heights in head space between which the skin begins to move with the skull
STILL = 0.01 * MM  # a vertex that moves less, as a root mean square, is only rounded differently in each file
MOST_SHAPES = 30  # for each region; more would only follow noise
FINDING_SHARE = 0.2  # of the progress bar, when the face is found
READING_SHARE = 0.9  # and when all is read


@dataclass(frozen=True, eq=False)
class RestFace:
    """The rest face of a sequence. A mesh in which no face is found has only the first three."""

    rest: Mesh  # in head space
    placement: Placement
    stable: Ints  # vertices that show the head's own motion
    face: FittedFace | None = None
    binding: Binding | None = None

    @staticmethod
    def of(mesh: Mesh, name: str, markers: Mapping[str, Listed[float]] | None = None) -> "RestFace":
        try:
            return RestFace.at(mesh, *locate(mesh, name, markers))
        except NoFaceError:
            if markers:
                raise
            return RestFace.faceless(mesh, name)

    @staticmethod
    def faceless(mesh: Mesh, name: str) -> "RestFace":
        size = float(np.ptp(mesh.vertices, axis=0).max())
        if not size:
            raise FaceDefError(f"All vertices of {name} lie on one point.")
        placement = Placement(size / FACELESS_SIZE, np.eye(3), mesh.vertices.mean(axis=0))
        rest = mesh.moved(placement.undo(mesh.vertices))
        return RestFace(rest, placement, _drawn(rest.vertex_areas() + 1e-30))

    @staticmethod
    def at(mesh: Mesh, placement: Placement, landmarks: Floats) -> "RestFace":
        rest = mesh.moved(placement.undo(mesh.vertices))
        face = FittedFace.of(rest, landmarks)
        binding, shapes = bind_face(face, placement, landmarks, measuring_shapes())
        return RestFace(rest, placement, _stable(rest, face, shapes, placement), face, binding)


def _drawn(chances: Floats) -> Ints:
    return np.random.default_rng(0).choice(len(chances), STABLE_POINTS, p=chances / chances.sum())


def _stable(rest: Mesh, face: FittedFace, shapes: Blendshapes, placement: Placement) -> Ints:
    """Skin above the neck that expressions hardly move: skull, temples and the bridge of the nose."""
    reach = np.zeros(len(rest.vertices))
    reach[shapes.vertices] = np.linalg.norm(shapes.moves, axis=2).max(axis=0) / placement.scale
    skin = np.isin(face.anatomy.index, face.anatomy.skin_vertices)
    return _drawn(skin * rest.vertex_areas() * ramp(rest.vertices[:, 1], *NECK) / (1 + (reach / MM) ** 2) + 1e-30)


@dataclass(frozen=True, eq=False)
class SequenceMotion:
    """A sequence in head space, nearly without loss."""

    rotations: Floats  # (f, 3, 3)
    shifts: Floats  # (f, 3)
    curves: Floats  # (f, r)
    shapes: Floats  # (r, n, 3)
    lost: float  # summed squares


def read_motion(
    sequence: Sequence, rest: Floats, placement: Placement, stable: Ints, tolerance: float, done: Callable[[int], None]
) -> SequenceMotion:
    """In one pass. `rest` (n, 3) is in head space, and `tolerance` in metres."""
    basis = RunningBasis(rest.size, 0.1 * tolerance * np.sqrt(len(rest)))
    poses = []
    count = len(sequence.times)
    size = int(np.clip(BATCH_BYTES // rest.nbytes, 8, 48))
    for start in range(0, count, size):
        frames = np.array([placement.undo(sequence.frame(index)) for index in range(start, min(start + size, count))])
        rotations, shifts = fit_stillest(rest[stable], frames[:, stable])
        basis.add(((frames - shifts[:, None]) @ rotations - rest).reshape(len(frames), -1).astype(np.float32))
        poses.append((rotations, shifts))
        done(start + len(frames))
    curves, shapes = basis.result()
    rotations, shifts = (np.concatenate(each) for each in zip(*poses, strict=True))
    return SequenceMotion(rotations, shifts, curves, shapes.reshape(len(shapes), len(rest), 3), basis.lost)


def expression_weights(binding: Binding, curves: Floats, shapes: Floats) -> Floats:
    """(f, 52) the ARKit weights that come nearest to a motion of the bound face, in its head space."""
    targets = binding.samples.readings(binding.targets[: len(arkit.NAMES)])
    gram = targets @ targets.T * (1 + RIDGE * np.eye(len(targets))) + 1e-9 * np.eye(len(targets))
    readings = binding.samples.readings(shapes[:, binding.samples.vertices])
    pulls = curves @ (readings @ targets.T)
    weights = solve_bounded(gram, pulls, np.zeros(len(targets)), np.ones(len(targets)), SPARSITY)
    # As in tracking, shut eyes are a blink, which shuts every character's, and not partly a squint.
    gaps = slice(-len(binding.samples.pairs), None)
    closure = curves @ readings[:, gaps] @ np.linalg.pinv(targets[BLINKS, gaps])
    weights[:, BLINKS] = np.maximum(weights[:, BLINKS], 2 * closure - 1)
    return arkit.tidied(weights)


def sequence_take(
    sequence: Sequence, subject: RestFace, tolerance: float = TOLERANCE, progress: Progress = silent
) -> Take:
    """The tolerance is in millimetres. A take that misses it, as a noisy scan may, comes with a warning."""
    if not 0 < tolerance < np.inf:
        raise FaceDefError(f"The tolerance is {tolerance:g} mm, but must be above 0.")
    count = len(sequence.times)
    reading = counting(progress, "Reading", count, FINDING_SHARE, READING_SHARE)
    motion = read_motion(sequence, subject.rest.vertices, subject.placement, subject.stable, tolerance * MM, reading)
    progress("Compressing", READING_SHARE)
    expressions = np.zeros((count, len(arkit.NAMES)))
    if subject.binding:
        expressions = expression_weights(subject.binding, motion.curves, motion.shapes)
    detail = compressed(subject, motion, expressions, tolerance * MM)
    if detail.error > tolerance * MM:
        warnings.warn(
            f"{sequence.name} plays within {detail.error / MM:.2g} mm of its files, not {tolerance:g}. "
            "The difference is probably noise; raise the tolerance for fewer keys.",
            FaceDefWarning,
            stacklevel=2,
        )
    confidence = np.ones(count)
    rest_frame = sequence.rest_frame
    return Take(
        sequence.name,
        sequence.times,
        expressions,
        motion.rotations,
        motion.shifts,
        confidence,
        rest_frame,
        detail=detail,
    )


def _pieces(
    subject: RestFace, motion: SequenceMotion, expressions: Floats, moving: Bools
) -> list[tuple[int, Floats, Floats]]:
    """For each region: its share (n,) of each vertex, and its shapes, which sum to the motion's."""
    shapes = motion.shapes * moving[:, None]
    if subject.face is None or not len(shapes):
        return [(WHOLE, 1.0 * moving, shapes)]
    masks = region_masks(subject.face, subject.rest.vertices) * moving
    masks[JAW] = moving - masks[[BROWS, EYES, GAZE]].sum(axis=0)
    jaw = np.tensordot(jaw_share(subject.face, motion.curves, shapes, expressions), shapes, 1) * masks[JAW, :, None]
    shapes -= jaw
    return [(region, mask, jaw if region == JAW else shapes) for region, mask in enumerate(masks)]


def compressed(subject: RestFace, motion: SequenceMotion, expressions: Floats, tolerance: float) -> Detail:
    """Each region is held to the tolerance by itself, so that a quiet brow is not lost beside a busy mouth."""
    count = len(motion.curves)
    moving = (np.tensordot(condensed(motion.curves), motion.shapes, 1) ** 2).sum(axis=(0, 2)) > count * STILL**2
    pieces = _pieces(subject, motion, expressions, moving)
    for share in (1, 0.7, 0.4):  # errors add up where regions overlap
        parts = [
            fewest(
                motion.curves,
                shapes if region == JAW else shapes * mask[:, None].astype(np.float32),
                count * (share * tolerance) ** 2 * float(mask @ mask),
                MOST_SHAPES,
            )
            for region, mask, shapes in pieces
        ]
        curves = np.hstack([part[0] for part in parts])
        shapes = np.concatenate([part[1] for part in parts])
        misses = np.tensordot(condensed(np.c_[curves, -motion.curves]), np.concatenate([shapes, motion.shapes]), 1)
        error = float(np.sqrt(((misses**2).sum() + motion.lost) / count / max(int(moving.sum()), 1)))
        if error <= tolerance or max(len(part[1]) for part in parts) == MOST_SHAPES:
            break
    regions = np.repeat([piece[0] for piece in pieces], [len(part[1]) for part in parts])
    return Detail(subject.rest, subject.binding.landmarks if subject.binding else None, shapes, curves, regions, error)
