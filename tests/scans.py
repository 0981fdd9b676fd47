"""Mesh sequences of the built-in head, with a puffed cheek and wrinkles that no ARKit shape of it has."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from facedef.binding.template import template
from facedef.formats.meshes.mesh_sequence import Sequence
from facedef.formats.meshes.polygons import Polygons
from facedef.geometry.mesh import Mesh
from facedef.workflows.import_sequence import RestFace, sequence_take
from tools.builtin.performances import weights_of

from . import acting

HEAD = acting.head()
POSES = {
    "rest": {},
    "wink": {"eyeBlinkLeft": 1},
    "open": {"jawOpen": 0.6},
    "smile": {"mouthSmile": 0.8},
    "brows": {"browInnerUp": 0.8, "browOuterUp": 0.8},
    "bump": {},
}
STEPS = 6  # frames from one pose to the next
FRAMES = STEPS * (len(POSES) - 1) + 1
CHEEK = int(np.linalg.norm(HEAD.vertices - template().marks[425], axis=1).argmin())  # the left one
TURNS = Rotation.from_euler("YXZ", np.linspace(0, 1, FRAMES)[:, None] * [25, -10, 5], degrees=True)
SHIFTS = np.linspace(0, 1, FRAMES)[:, None] * [0.03, 0.01, -0.02]


def frame_of(pose):
    return STEPS * list(POSES).index(pose)


@cache
def moves():
    """(frames, n, 3) in head space."""
    poses = np.array([HEAD.posed(weights_of(pose)) - HEAD.vertices for pose in POSES.values()])
    nearness = np.exp(-((HEAD.vertices - HEAD.vertices[CHEEK]) ** 2).sum(axis=1) / (2 * 0.008**2))
    poses[-1] = (
        0.006 * (nearness * (nearness > 0.01) * (HEAD.surfaces == 0))[:, None] * HEAD.mesh().vertex_normals()[CHEEK]
    )
    shares = (1 - np.abs(np.arange(FRAMES)[:, None] / STEPS - np.arange(len(POSES)))).clip(0)
    return np.tensordot(shares, poses, 1)


def frames():
    """With the head's motion."""
    return (HEAD.vertices + moves()) @ TURNS.as_matrix().swapaxes(1, 2) + SHIFTS[:, None]


def write_obj(path, vertices, faces=HEAD.quads):
    lines = [f"v {x:.7f} {y:.7f} {z:.7f}" for x, y, z in vertices] + ["f " + " ".join(map(str, f + 1)) for f in faces]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_folder(folder, scale=1):
    folder.mkdir()
    for number, vertices in enumerate(frames()):
        write_obj(folder / f"{number}.obj", vertices * scale)
    return folder


def sequence(points, mesh=None, name="scan"):
    rest = Polygons.of((mesh or HEAD.mesh()).moved(points[0]))
    return Sequence(name, rest, 0, np.arange(len(points)) / 30, points.__getitem__)


@cache
def subject():
    return RestFace.of(HEAD.mesh(), "scan")


@cache
def take():
    return sequence_take(sequence(frames()), subject())


def shuffled(mesh):
    """The mesh with its vertices in another order, and where each went."""
    places = np.random.default_rng(0).permutation(len(mesh.vertices))
    return Mesh(mesh.vertices[np.argsort(places)], places[mesh.triangles]), places
