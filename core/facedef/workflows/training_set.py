"""Training data: performances of one or more people, all brought onto the first one's topology."""

from collections.abc import Iterable, Mapping
from collections.abc import Sequence as Listed
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..binding.fitted_face import FittedFace
from ..binding.placement import Placement
from ..common import arkit
from ..common.arrays import Floats
from ..common.errors import FaceDefError
from ..common.progress import Progress, counting, silent, within
from ..common.units import MM
from ..controls.names import match_keys
from ..formats.meshes.mesh_sequence import MESH_SUFFIXES, Sequence, read_polygons, read_vertices
from ..geometry.lowrank import condensed, fewest
from ..geometry.mesh import Mesh
from ..takes.take import Take
from ..transfer.same_topology import fits_by_index
from ..transfer.source import Source
from .import_sequence import RestFace, expression_weights, read_motion
from .retarget import source_of, transfer_shapes

TOLERANCE = 0.03 * MM  # to which a sequence is kept, over all its vertices
MOST_SHAPES = 80
REST_NAMES = ("basis", "neutral", "rest")


@dataclass(frozen=True, eq=False)
class Stretch:
    times: Floats  # (f,)
    curves: Floats  # (f, r)
    expressions: Floats  # (f, 52)


@dataclass(frozen=True, eq=False)
class Recording:
    """One person, in head space."""

    rest: Floats  # (n, 3)
    shapes: Floats  # (r, n, 3)
    takes: list[Stretch]

    def root(self) -> Floats:
        """Rows of weights that stand for all the frames."""
        return condensed(np.concatenate([take.curves for take in self.takes]))


@dataclass(frozen=True, eq=False)
class KeyedHead:
    """A head that performs the takes which hold only weights."""

    name: str
    mesh: Mesh
    shapes: Floats  # (52, n, 3) displacements for the ARKit names
    markers: Mapping[str, Listed[float]] | None = None


class TrainingSet:
    """Collects recordings. Only their few shapes and their curves are kept, never the frames."""

    def __init__(self) -> None:
        self.recordings: list[Recording] = []
        self._subjects: list[RestFace] = []  # one for each topology, since finding a face takes seconds

    @property
    def face(self) -> FittedFace:
        face = self._subjects[0].face
        assert face is not None
        return face

    def add_sequence(self, sequence: Sequence, progress: Progress = silent) -> None:
        subject, placement, rest = self._place(sequence.rest.mesh(), sequence.name)
        done = counting(progress, "Reading", len(sequence.times))
        motion = read_motion(sequence, rest, placement, subject.stable, 3 * TOLERANCE, done)
        curves, shapes = fewest(
            motion.curves, motion.shapes, len(motion.curves) * len(rest) * TOLERANCE**2, MOST_SHAPES
        )
        assert subject.binding is not None
        self._add(
            subject,
            rest,
            shapes,
            [Stretch(sequence.times, curves, expression_weights(subject.binding, curves, shapes))],
        )

    def add_take(self, take: Take) -> None:
        """One that was imported from a sequence."""
        assert take.detail is not None
        source = source_of(take)
        subject, placement, rest = self._place(source.rest, take.source, landmarks=source.landmarks)
        shapes = source.shapes * source.facial[:, None, None] @ placement.rotation / placement.scale
        self._add(subject, rest, shapes, [Stretch(take.times, take.detail.curves, take.expressions)])

    def add_head(self, head: KeyedHead, takes: list[Take]) -> None:
        subject, placement, rest = self._place(head.mesh, head.name, head.markers)
        shapes = head.shapes
        has = shapes.any(axis=(1, 2))
        runs = [Stretch(take.times, take.expressions[:, has], take.expressions * has) for take in takes]
        self._add(subject, rest, shapes[has] @ placement.rotation / placement.scale, runs)

    def _place(
        self, mesh: Mesh, name: str, markers: Mapping[str, Listed[float]] | None = None, landmarks: Floats | None = None
    ) -> tuple[RestFace, Placement, Floats]:
        """The subject that has this mesh's topology, the mesh's own placement, and its vertices in head space."""
        for subject in self._subjects:
            if fits_by_index(subject.rest, mesh):
                placement = Placement.fit(subject.rest.vertices[subject.stable], mesh.vertices[subject.stable])
                return subject, placement, placement.undo(mesh.vertices)
        if landmarks is None:
            subject = RestFace.of(mesh, name, markers)
        else:
            subject = RestFace.at(mesh, Placement(1.0, np.eye(3), np.zeros(3)), landmarks)
        if subject.face is None:
            raise FaceDefError(f"No human-like face was found on {name}, so a model cannot be trained on it.")
        self._subjects.append(subject)
        return subject, subject.placement, subject.rest.vertices

    def _add(self, subject: RestFace, rest: Floats, shapes: Floats, takes: list[Stretch]) -> None:
        first = self._subjects[0]
        if not len(shapes):  # a face that only rests
            shapes = np.zeros((1, *rest.shape))
            takes = [Stretch(t.times, np.zeros((len(t.times), 1)), t.expressions) for t in takes]
        if subject is not first and subject.binding and first.binding:
            source = Source("", subject.rest.moved(rest), shapes, subject.binding.landmarks, np.ones(len(shapes), bool))
            moved = transfer_shapes(
                source, first.rest, (Placement(1.0, np.eye(3), np.zeros(3)), first.binding.landmarks)
            )[1]
            rest = first.rest.vertices
            shapes = np.zeros((len(shapes), *first.rest.vertices.shape))
            shapes[:, moved.vertices] = moved.moves
        self.recordings.append(Recording(rest, shapes.astype(np.float32), takes))


def gather(
    sequences: Listed[Sequence], takes: Iterable[Take], head: KeyedHead | None, progress: Progress
) -> TrainingSet:
    """Takes are read one at a time, and only their curves are kept."""
    training_set = TrainingSet()
    plain = []
    for number, sequence in enumerate(sequences):
        training_set.add_sequence(sequence, within(progress, number / len(sequences), (number + 1) / len(sequences)))
    for take in takes:
        if take.detail:
            training_set.add_take(take)
        else:
            plain.append(replace(take, geometry=None, filming=None, evidence=None))
    if plain and head:
        training_set.add_head(head, plain)
    return training_set


def read_shape_folder(folder: Path) -> KeyedHead:
    """From meshes called `neutral`, `jawOpen` and so on."""
    files = {file.stem: file for file in sorted(folder.glob("*")) if file.suffix.lower() in MESH_SUFFIXES}
    rest = next((file for stem, file in files.items() if any(word in stem.lower() for word in REST_NAMES)), None)
    channels = match_keys(list(files))
    if rest is None or not channels:
        raise FaceDefError(f"{folder} should hold neutral.obj, and meshes with ARKit's names such as jawOpen.obj.")
    mesh = read_polygons(rest).mesh()
    shapes = np.zeros((len(arkit.NAMES), *mesh.vertices.shape), np.float32)
    for stem, channel in channels.items():
        shapes[channel] += read_vertices(files[stem], len(mesh.vertices)) - mesh.vertices
    return KeyedHead(folder.name, mesh, shapes)
