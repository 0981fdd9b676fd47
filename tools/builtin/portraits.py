"""Pictures of synthetic performers, and what the landmark network sees in them."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from facedef.common.arrays import Floats, Image
from facedef.common.units import MM
from facedef.geometry.camera import Camera
from facedef.geometry.raster import rasterise, shade
from facedef.model.head import SURFACES
from facedef.vision.finding.detection import settle
from facedef.vision.networks import Crop, Networks

from .assembly import Assembly
from .identities import Performer
from .parts import BROW
from .performances import routine

SIZE = 300  # pixels
FIELD = 0.29  # metres across the picture, at the face
FACE_CENTRE = np.array([0, 0.0, 0.095])
PICTURES = 36  # of each performer
RESTING = 5  # of those, without an expression


@dataclass(frozen=True, eq=False)
class Sitting:
    """One performer's pictures in which the network found the face."""

    camera: Camera
    weights: Floats  # (pictures, 52)
    rotations: Floats  # (pictures, 3, 3) head to camera
    positions: Floats  # (pictures, 3)
    landmarks: Floats  # (pictures, 478, 3)
    scores: Floats  # (pictures, 52)


class Studio:
    """One performer's colouring, lamp and backdrop."""

    def __init__(self, assembly: Assembly, rng: np.random.Generator) -> None:
        head = assembly.head
        self._rng = rng
        self._head = head
        mesh = head.mesh()
        self._triangles = mesh.triangles[head.surfaces[mesh.triangles[:, 0]] != SURFACES.index("Brows")]
        tone = np.array([0.92, 0.74, 0.64]) ** rng.uniform(0.8, 1.2) * rng.uniform(0.45, 1) ** np.array([1, 1.2, 1.3])
        self._colours = head.colours.copy()
        skin = assembly.skin_colours(tone, tone * np.array([0.9, 0.68, 0.74]) ** rng.uniform(0.6, 1.4))
        self._colours[: len(skin)] = skin
        self._colours[head.surfaces == SURFACES.index("Tongue")] *= rng.uniform(0.4, 0.8)
        eyes = head.surfaces == SURFACES.index("Eyes")
        self._colours[eyes] = self._colours[eyes] ** rng.uniform(1, 1.6) * 0.92
        self._hair = np.array([0.2, 0.14, 0.1]) * rng.uniform(0.3, 1.6)
        self._hairy = self._hair_map()
        self._light = np.array([rng.normal(0, 0.5), rng.uniform(0, 0.7), 1])
        self._ambient = rng.uniform(0.25, 0.55)
        self._backdrop = cv2.resize(rng.uniform(0.2, 0.8) + rng.normal(0, 0.08, (5, 5, 3)), (SIZE, SIZE))
        self.distance = rng.uniform(0.4, 1.0)
        self.camera = Camera(SIZE, SIZE, SIZE * self.distance / FIELD)

    def _hair_map(self) -> Floats:
        """How much hair covers the resting face, seen from the front at a millimetre a pixel."""
        rng = self._rng
        y, x = np.mgrid[-150:170, -120:120]
        middle = np.interp(np.abs(x), BROW[:, 0], BROW[:, 1]) + rng.normal(0, 1.2)
        reach = np.interp(np.abs(x), BROW[:, 0], BROW[:, 2], left=-9, right=-9) * rng.uniform(0.8, 1.4)
        brows = (reach - np.abs(y - middle) + 0.5).clip(0, 1) * rng.uniform(0.6, 0.95)
        scalp = y > rng.uniform(100, 130) - (x / 13) ** 2
        return cv2.GaussianBlur(np.maximum(brows, scalp) * rng.uniform(0.8, 1.1, x.shape), (0, 0), 0.8).clip(0, 1)

    def picture(self, vertices: Floats, rotation: Floats, position: Floats) -> Image:
        mesh = self._head.mesh().moved(vertices @ rotation.T + position)
        facing = (mesh.area_vectors() * mesh.vertices[mesh.triangles[:, 0]]).sum(axis=1)[: len(self._triangles)] < 0
        view = rasterise(self.camera.project(mesh.vertices), self._triangles[facing], (SIZE, SIZE))
        skin = self._head.surfaces == 0
        layers = np.c_[self._colours, mesh.vertex_normals(), self._head.vertices[:, :2] / MM, skin].astype(np.float32)
        colour, normal, place, skin = np.split(view.points.sample(layers), [3, 6, 8], axis=1)
        hair = skin * self._hairy[(place[:, 1] + 150.5).astype(int), (place[:, 0] + 120.5).astype(int), None]
        lit = (colour + hair * (self._hair - colour)) * shade(normal, self._light, self._ambient) ** 0.8
        image = cv2.GaussianBlur(view.picture(lit, self._backdrop)[..., ::-1] * 255, (0, 0), 0.8)
        return (image + self._rng.normal(0, 2, (SIZE, SIZE, 1))).clip(0, 255).astype(np.uint8)


def sit(assembly: Assembly, performer: Performer, networks: Networks, rng: np.random.Generator) -> Sitting:
    """Photograph a performer at rest and in expressions from the repertoire, from many sides."""
    studio = Studio(assembly, rng)
    weights = rng.permutation(np.concatenate(routine(rng, 25)))[:PICTURES]
    weights[:RESTING] = 0
    spread = np.where(rng.random((PICTURES, 1)) < 0.45, [30, 14, 5], [11, 9, 5])
    angles = (rng.normal(size=(PICTURES, 3)) * spread).clip(-62, 62)
    rotations = Rotation.from_euler("YXZ", angles, degrees=True).as_matrix()
    positions = [0, 0, -studio.distance] - rotations @ FACE_CENTRE
    seen = {}
    for index in range(PICTURES):
        vertices = performer.vertices + np.tensordot(weights[index].astype(np.float32), performer.shapes, 1)
        image = studio.picture(vertices, rotations[index], positions[index])
        landmarks = settle(networks, image, Crop(SIZE / 2, SIZE / 2, SIZE * 0.9, -np.radians(angles[index, 2])))
        if landmarks is not None:
            seen[index] = landmarks
    kept = list(seen)
    scores = np.array([networks.scores(points) for points in seen.values()])
    return Sitting(
        studio.camera, weights[kept], rotations[kept], positions[kept], np.array(list(seen.values())), scores
    )
