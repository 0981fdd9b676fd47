"""Clips of the built-in head, in which every pose is known."""

import subprocess
from functools import cache

import cv2
import imageio_ffmpeg
import numpy as np
from scipy.spatial.transform import Rotation

from facedef.geometry.camera import Camera
from facedef.geometry.raster import rasterise, shade
from facedef.model.head import builtin_head
from facedef.model.portrait import AMBIENT, BACKDROP, LIGHT, STAGE_POSITION
from tools.builtin.performances import weights_of

STAGE = Camera(400, 480, 1400.0)
RATE = 30
HOLD = 9  # frames of each beat
# Weights, and the head's yaw to its left, pitch down and roll to its right, in degrees.
BEATS = {
    "rest": ({}, (0, 0, 0)),
    "still": ({}, (0, 0, 0)),
    "wink": ({"eyeBlinkLeft": 1}, (0, 0, 0)),
    "blink": ({"eyeBlink": 1}, (0, 0, 0)),
    "open": ({"jawOpen": 0.6}, (0, 0, 0)),
    "sealed": ({"jawOpen": 0.1, "mouthClose": 0.1, "mouthPress": 0.3}, (0, 0, 0)),
    "smile": ({"mouthSmile": 0.8}, (0, 0, 0)),
    "sideways": ({"mouthLeft": 0.7}, (0, 0, 0)),
    "brows": ({"browInnerUp": 0.8, "browOuterUp": 0.8}, (0, 0, 0)),
    "glance": ({"eyeLookOutLeft": 0.6, "eyeLookInRight": 0.6}, (0, 0, 0)),
    "turn": ({}, (25, 0, 0)),
    "nod": ({}, (0, 15, 0)),
    "tilt": ({}, (0, 0, 20)),
}
head = cache(builtin_head)


def middle(beat):
    return list(BEATS).index(beat) * HOLD + HOLD // 2


def portrait(mesh, colours):
    """A head in head space, with sRGB colours (n, 3), as the stage's camera sees it through a depth buffer."""
    placed = mesh.vertices + STAGE_POSITION.astype(float).round(4)
    facing = (mesh.area_vectors() * placed[mesh.triangles[:, 0]]).sum(axis=1) < 0
    view = rasterise(STAGE.project(placed), mesh.triangles[facing], (STAGE.width, STAGE.height))
    colour, normal = np.split(view.points.sample(np.c_[colours, mesh.vertex_normals()].astype(np.float32)), 2, axis=1)
    image = view.picture(colour * shade(normal, LIGHT, AMBIENT), BACKDROP)[..., ::-1] * 255
    return cv2.GaussianBlur(image.clip(0, 255).astype(np.uint8), (3, 3), 0.6)


def portrait_of(pose=None, angles=(0, 0, 0)):
    turn = Rotation.from_euler("YXZ", angles, degrees=True)
    return portrait(head().mesh().moved(turn.apply(head().posed(weights_of(pose or {})))), head().colours)


def frames():
    rng = np.random.default_rng(0)
    stills = [portrait_of(*beat) for beat in BEATS.values()]
    return [(s + rng.normal(0, 2, s.shape)).clip(0, 255).astype(np.uint8) for s in stills for _ in range(HOLD)]


def ffmpeg(*arguments, **options):
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *map(str, arguments)], check=True, **options)


def film(path, images, rate=RATE, options=("-crf", "16", "-pix_fmt", "yuv420p")):
    height, width = images[0].shape[:2]
    source = ["-f", "rawvideo", "-pix_fmt", "bgr24", "-s", f"{width}x{height}", "-r", rate, "-i", "-"]
    ffmpeg(*source, *options, path, input=np.array(images).tobytes())
    return path
