"""Three cameras on a freckled person who is not the template, and on a board."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from facedef.formats.anipose import write_rig
from facedef.geometry.calibrated import Calibrated
from facedef.geometry.camera import Camera
from facedef.geometry.closest import ClosestPoints
from facedef.geometry.mesh import Mesh
from facedef.geometry.raster import rasterise, shade
from facedef.reconstruction.cameras.board import CELLS
from facedef.reconstruction.surface.region import region
from tools.builtin.performances import weights_of

from . import acting

TARGET = np.array([0, 0, -0.5])
FRAMES = 12
SIZE = 1.06
STARTS = [0.0, 1.5 / acting.RATE, 0.0]
KEYS = {0: ({}, 0), 3: ({}, 0), 7: ({"jawOpen": 0.35}, 4), 9: ({"eyeBlink": 1}, 5), 11: ({"eyeBlink": 1}, 5)}
OPEN = 7
SHUT = 10


def _camera(name, size, focal, angles):
    turn = Rotation.from_euler("YX", angles, degrees=True)
    own = Calibrated.of(name, Camera(*size, focal))
    distortions = np.array([-0.15, 0.1, 0, 0, 0, 0, 0, 0])
    return replace(own, rotation=turn.as_matrix(), translation=TARGET - turn.apply(TARGET), distortions=distortions)


RIG = [
    _camera("a", (560, 560), 900, (0, 0)),
    _camera("b", (640, 512), 820, (22, -4)),
    _camera("c", (560, 560), 900, (-24, 3)),
]


@cache
def rest():
    """Larger than the template, with a swollen cheek that no identity has."""
    vertices = acting.head().vertices.astype(float)
    swelling = 0.004 * np.exp(-((vertices - [0.04, -0.015, 0.115]) ** 2).sum(axis=1) / 0.02**2)
    return SIZE * (vertices + swelling[:, None] * [0.5, 0, 0.9])


def placed(frame):
    rows = np.array([np.r_[weights_of(weights), yaw] for weights, yaw in KEYS.values()])
    *weights, yaw = (np.interp(frame, list(KEYS), column) for column in rows.T)
    posed = rest() + SIZE * np.tensordot(weights, acting.head().shapes, 1)
    return Rotation.from_euler("YX", [yaw, yaw / 2], degrees=True).apply(posed) + TARGET - [0, 0.01, 0.11]


@cache
def _freckles():
    noise = np.random.default_rng(0).standard_normal((600, 600), np.float32)
    return 1 + 0.3 * cv2.GaussianBlur(noise, (0, 0), 1.6) + 0.3 * cv2.GaussianBlur(noise[::-1], (0, 0), 5)


def picture(camera, frame):
    mesh = acting.head().mesh().moved(placed(frame))
    drawn = rasterise(camera.project(mesh.vertices) + np.array([0.5, 0.5, 0]), mesh.triangles, camera.size)
    x, y = np.moveaxis(drawn.picture(drawn.points.sample(1900 * rest()[:, :2] + 280).astype("f4"), 0), 2, 0)
    light = shade(drawn.points.sample(mesh.vertex_normals()), np.array([0.3, 0.4, 1]))
    colours = drawn.picture(255 * drawn.points.sample(acting.head().colours[:, ::-1]) * light, 90)
    freckled = colours * cv2.remap(_freckles(), x, y, cv2.INTER_LINEAR)[..., None]
    return cv2.GaussianBlur(freckled, (0, 0), 0.6).clip(0, 255).astype(np.uint8)


def film(folder):
    write_rig(folder / "rig.toml", RIG)
    clips = [
        acting.film(folder / f"{own.name}.mp4", [picture(own, each + start * acting.RATE) for each in range(FRAMES)])
        for own, start in zip(RIG, STARTS, strict=True)
    ]
    return clips, folder / "rig.toml"


@cache
def front():
    return region().vertices[region().mesh.vertex_normals()[:, 2] > 0.6]


def surface_mm(vertices, triangles, frame):
    true = placed(frame)[front()]
    nearest = ClosestPoints(Mesh(vertices, triangles), 0.001).find(true)[0].sample(vertices)
    return 1000 * np.linalg.norm(nearest - true, axis=1).mean()


def board_picture(board, camera, moment, markers, is_mirrored=False):
    """The board at a pose that changes smoothly with the moment, and rolls right over."""
    cells = board.cells()[:, :: -1 if is_mirrored else 1]
    if not markers:
        cells = np.kron(np.indices(np.array(cells.shape) // CELLS).sum(axis=0) % 2, np.full((CELLS, CELLS), 255))
    turn = Rotation.from_euler("ZYX", [0.4 * moment, 0.4 * np.sin(1.3 * moment), 0.45 * np.cos(2.1 * moment)])
    own = camera.seen_from(turn.as_matrix(), TARGET + 0.03 * np.sin(np.array([0.9, 1.7, 2.3]) * moment))
    pixels = np.stack(np.meshgrid(*(np.arange(2 * each) / 2 - 0.25 for each in camera.size)), axis=2)
    coarse = cv2.resize(pixels, None, fx=0.125, fy=0.125, interpolation=cv2.INTER_AREA)
    flat = cv2.undistortPoints(coarse.reshape(-1, 1, 2), camera.matrix, camera.distortions).reshape(coarse.shape)
    rays = np.dstack([flat * [1, -1], -np.ones(flat.shape[:2])]) @ own.rotation
    hits = (own.centre - rays * own.centre[2] / rays[..., 2:])[..., :2] * [1, -1] * CELLS / board.square
    places = cv2.resize(hits + np.array(cells.shape[::-1]) / 2 - 0.5, pixels.shape[1::-1]).astype("f4")
    grey = cv2.remap(cells.astype("f4"), places, None, cv2.INTER_NEAREST, borderValue=255)
    grey = cv2.GaussianBlur(cv2.resize(grey, camera.size, interpolation=cv2.INTER_AREA), (0, 0), 0.6)
    return np.dstack([(30 + 0.75 * grey).astype(np.uint8)] * 3)
