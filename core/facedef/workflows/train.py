"""Training a model from the user's own faces: eigen-gradients (paper 4) and a motion prior (paper 5.3)."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

from ..binding.fitted_face import FittedFace
from ..binding.openings import side_features
from ..binding.template import template
from ..binding.template_fit import SPACING, lining, template_openings
from ..common.arrays import Bools, Floats, Ints
from ..common.defaults import COMPONENTS, MOST_COMPONENTS
from ..common.errors import FaceDefError, FaceDefWarning
from ..common.progress import Progress, counting, silent
from ..common.units import MM
from ..geometry.closest import ClosestPoints
from ..geometry.gradients import deformations
from ..geometry.mesh import Mesh, SurfacePoints, part_of
from ..geometry.poisson import PoissonSolver
from ..model.builtin import builtin_model
from ..model.model import Model
from ..model.prior import MotionPrior
from ..model.space import DeformationSpace
from ..vision.topology import IRISES
from .training_set import Recording, TrainingSet

FEWEST_FRAMES = 10
GAUSSIANS = 16
SNIPPET_SHARE = 0.72  # of a snippet's dimensions that the mixture models, as in the built-in model
SNIPPETS_PER_DIMENSION = 10  # with fewer, the prior would forbid motion only because it has not seen it
SMALLEST_AXIS = 0.002  # of the largest; what is smaller is the files' rounding
ARKIT_RIDGE = 1e-4
REPORTED = (1, 2, 5, 10, 15, 20, 30, 40, 50, 70, 100)


@dataclass(frozen=True, eq=False)
class Trained:
    model: Model
    frames: int
    errors: dict[int, float]  # by the number of components: root mean square distance from the frames, in metres

    def report(self) -> str:
        gaussians = len(self.model.prior.shares)
        lines = [f"{self.frames} frames, {len(self.model.space.axes)} components, {gaussians} Gaussians"]
        return "\n".join(lines + [f"{count:3} components: {error / MM:.2f} mm" for count, error in self.errors.items()])


def train(name: str, training_set: TrainingSet, components: int = COMPONENTS, progress: Progress = silent) -> Trained:
    if not 1 <= components <= MOST_COMPONENTS:
        raise FaceDefError(f"A model can have 1 to {MOST_COMPONENTS} components, not {components}.")
    recordings = training_set.recordings
    frames = sum(len(take.times) for each in recordings for take in each.takes if len(take.times) > 2)
    if frames < FEWEST_FRAMES:
        raise FaceDefError(
            f"Training needs at least {FEWEST_FRAMES} frames in runs of three or more, but has {frames}."
        )
    face = training_set.face
    kept = np.zeros(len(face.anatomy.head.vertices), bool)
    kept[np.r_[face.anatomy.skin_vertices, *(ball.vertices for ball in face.roles.eyeballs)]] = True
    mesh, used = part_of(face.anatomy.head, kept)
    own = face.anatomy.originals()[used]
    anchored = _anchors(recordings, own, np.isin(used, face.anatomy.skin_vertices), frames)

    def deformed(stage: str, start: float, end: float) -> Iterator[tuple[Recording, Mesh, Floats]]:
        done = counting(progress, stage, len(recordings), start, end)
        for number, recording in enumerate(recordings, 1):
            rest = mesh.moved(recording.rest[own])
            yield recording, rest, deformations(rest, recording.shapes[:, own].astype(np.float32))
            done(number)

    batches = (np.tensordot(each.root(), fields, 1) for each, _, fields in deformed("Learning shapes", 0, 0.45))
    space = DeformationSpace.fit(batches, frames, mesh.areas(), components)
    sizes = np.sqrt((space.axes**2).sum(axis=(2, 3)) @ space.areas)
    space = DeformationSpace(space.axes[sizes > SMALLEST_AXIS * sizes[0]], space.areas)
    counts = [*(count for count in REPORTED if count < len(space.axes)), len(space.axes)]
    tracks = []
    squares = np.zeros(len(counts))
    for recording, rest, fields in deformed("Measuring", 0.45, 0.75):
        to_space = space.coordinates(fields)
        tracks += [(take.times, take.curves @ to_space, take.expressions) for take in recording.takes]
        rebuilt = PoissonSolver(rest, anchored).solve(space.axes)[:, ~anchored]
        root = recording.root()
        true = np.tensordot(root, recording.shapes[:, own[~anchored]], 1)
        squares += [((np.tensordot(root @ to_space[:, :k], rebuilt[:k], 1) - true) ** 2).sum() for k in counts]

    progress("Learning motion", 0.75)
    landmarks, offsets = _landmarks(face, mesh, used, anchored)
    builtin = builtin_model()
    nearest = cKDTree(face.fit.mesh.vertices).query(mesh.vertices, 4)[1]
    model = Model(
        name,
        mesh,
        anchored,
        landmarks,
        builtin.identities[:, nearest].mean(axis=2),
        space,
        _prior([(times, points) for times, points, _ in tracks if len(times) > 2]),
        *_arkit_maps(*(np.concatenate([track[column] for track in tracks]) for column in (1, 2))),
        replace(builtin.response, bias=builtin.response.bias + offsets),
    )
    errors = np.sqrt(squares / sum(len(track[0]) for track in tracks) / (~anchored).sum())
    return Trained(model, frames, dict(zip(counts, errors.tolist(), strict=True)))


def _anchors(recordings: Sequence[Recording], own: Ints, skin: Bools, frames: int) -> Bools:
    """The skin that stays still, or else its stillest twentieth."""
    squares = sum((np.tensordot(each.root(), each.shapes[:, own], 1) ** 2).sum(axis=(0, 2)) for each in recordings)
    reach = np.sqrt(np.asarray(squares) / frames)
    if reach.max() < 0.1 * MM:
        raise FaceDefError("The face does not move in the training data.")
    return skin & (reach <= max(0.02 * MM, np.percentile(reach[skin], 5)))


def _prior(tracks: list[tuple[Floats, Floats]]) -> MotionPrior:
    rate = 1 / float(np.median(np.concatenate([np.diff(times) for times, _ in tracks])))
    snippets = sum(len(times) - 2 for times, _ in tracks)
    size = 3 * tracks[0][1].shape[1]
    dimensions = int(np.clip(snippets // SNIPPETS_PER_DIMENSION, 1, np.ceil(SNIPPET_SHARE * size)))
    with threadpool_limits(1, "openmp"), warnings.catch_warnings(action="ignore"):  # of slow convergence
        prior = MotionPrior.fit(tracks, rate, GAUSSIANS, dimensions)
    if len(prior.shares) < GAUSSIANS // 4:
        warnings.warn(
            f"{snippets + 2 * len(tracks)} frames are little to learn motion from. "
            "The model will track only the movements that it has seen; add more sequences.",
            FaceDefWarning,
            stacklevel=3,
        )
    return prior


def _arkit_maps(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The linear maps from the space to ARKit weights (k, 52), and back (52, k)."""

    def regression(causes: Floats, effects: Floats) -> Floats:
        ridge = ARKIT_RIDGE * len(causes) * np.eye(causes.shape[1])
        return np.linalg.solve(causes.T @ causes + ridge, causes.T @ effects)

    return regression(points, weights), regression(weights, points)


def _landmarks(face: FittedFace, mesh: Mesh, used: Ints, anchored: Bools) -> tuple[SurfacePoints, Floats]:
    """The 478 landmarks on the model's mesh, and how far (478, 3) the network's points lie from there."""
    anatomy = face.anatomy
    source = template()
    skin = anatomy.skin
    outside = Mesh(skin.vertices, skin.triangles[~lining(anatomy.openings)[skin.triangles].all(axis=1)])
    sides = source.landmarks.sample(side_features(template_openings(), source.skin.vertices))
    marks = source.landmarks.sample(face.fit.mesh.vertices)
    points = ClosestPoints(outside, SPACING / 2, side_features(anatomy.openings, skin.vertices)).find(marks, sides)[0]
    corners = [np.searchsorted(used, anatomy.skin_vertices[points.corners])]
    weights = [points.weights]
    offsets = np.zeros((len(source.marks), 3))
    for iris, ball, opening, own in zip(
        IRISES, face.roles.eyeballs, anatomy.openings, template_openings(), strict=False
    ):
        places = source.marks[iris] - own.centre(source.skin.vertices) + opening.centre(skin.vertices)
        # A head without eyeballs has irises that stand still.
        members = np.flatnonzero(np.isin(used, ball.vertices) if len(ball.vertices) else anchored)
        nearest = members[cKDTree(mesh.vertices[members]).query(places)[1]]
        offsets[iris] = places - mesh.vertices[nearest]
        corners.append(np.repeat(nearest[:, None], 3, axis=1))
        weights.append(np.full((len(iris), 3), 1 / 3))
    return SurfacePoints(np.concatenate(corners), np.concatenate(weights)), offsets
