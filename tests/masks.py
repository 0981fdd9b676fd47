"""Clips of the built-in head painted with blotches, and marks on them."""

from functools import cache

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from facedef.common.markers import MARKERS
from facedef.geometry.camera import Camera
from facedef.geometry.raster import rasterise, shade
from facedef.model.builtin import builtin_model
from tools.builtin.performances import weights_of

from . import acting

CAMERA = Camera(400, 320, 700.0)
POSITION = np.array([0, -0.012, -0.75])
# Frames at which the face has a pose, between which it is interpolated: weights, yaw and pitch, and a sideways shift.
KEYS = {
    0: ({}, (0, 0), 0),
    2: ({}, (0, 0), 0),
    7: ({"jawOpen": 0.5}, (0, 0), 0),
    12: ({"mouthSmile": 0.8}, (12, 0), 0.01),
    17: ({"browInnerUp": 0.8, "browOuterUp": 0.8}, (28, 0), 0.02),
    22: ({}, (5, 10), 0),
    25: ({"eyeBlinkLeft": 1}, (0, 0), 0),
    27: ({"eyeBlinkLeft": 1}, (0, 0), 0),
    30: ({"eyeLookOutLeft": 0.6, "eyeLookInRight": 0.6}, (0, 0), 0),
    32: ({"eyeLookOutLeft": 0.6, "eyeLookInRight": 0.6}, (0, 0), 0),
}
OPEN = 7
SMILE = 12
TURN = 17
WINK = 26
GLANCE = 31


def pose(frame):
    """Weights, rotation and position."""
    rows = np.array([np.r_[weights_of(weights), angles, shift] for weights, angles, shift in KEYS.values()])
    row = np.array([np.interp(frame, list(KEYS), column) for column in rows.T])
    return row[:52], Rotation.from_euler("YX", row[52:54], degrees=True), POSITION + np.r_[row[54], 0, 0]


def _placed(frame):
    weights, turn, position = pose(frame)
    return turn.apply(acting.head().posed(weights)) + position


@cache
def picture(frame):
    head = acting.head()
    rng = np.random.default_rng(0)
    mesh = head.mesh().moved(_placed(frame))
    view = rasterise(CAMERA.project(mesh.vertices), mesh.triangles, (CAMERA.width, CAMERA.height))
    layers = np.c_[
        head.colours, mesh.vertex_normals(), head.vertices[:, :2] * 1000 + 200, np.isin(head.surfaces, (0, 4))
    ]
    colour, normal, place, skin = np.split(view.points.sample(layers), [3, 6, 8], axis=1)
    blotches = cv2.GaussianBlur(rng.normal(size=(400, 400, 4)), (0, 0), 3).argmax(axis=2)
    paint = np.array([[0.1, 0.1, 0.1], [0.2, 0.6, 0.3], [0.9, 0.9, 0.8], [0.7, 0.2, 0.1]])[blotches]
    colour = np.where(skin > 0.5, paint[place[:, 1].astype(int), place[:, 0].astype(int)], colour)
    image = view.picture(colour * shade(normal, np.array([0.3, 0.4, 1]), 0.5), 0.4)[..., ::-1] * 255
    return cv2.GaussianBlur(image, (0, 0), 0.7).clip(0, 255).astype(np.uint8)


def pictures():
    return [picture(frame) for frame in range(max(KEYS) + 1)]


def marks(frame, shift=(0, 0)):
    pixels = CAMERA.project(builtin_model().landmarks.sample(_placed(frame)))[:, :2] + shift
    return {name: pixels[landmark].round(1).tolist() for name, landmark in MARKERS.items()}
