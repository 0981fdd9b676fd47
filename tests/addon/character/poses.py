"""A take of single poses, and what a character must make of them."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef.common import arkit
from facedef.common.evidence import Evidence
from facedef.hearing.names import VISEMES
from facedef_addon.animation import takes
from facedef_addon.character import selection
from facedef_addon.common.arrays import HEAD_TO_BLENDER, read, write
from tools.builtin.performances import weights_of

from .. import cast, stage
from ..stage import openings, select, vertices, yaw

POSES = {
    "rest": {},
    "wink": {"eyeBlinkLeft": 1},
    "open": {"jawOpen": 0.6},
    "smile": {"mouthSmile": 0.8},
    "glance": {"eyeLookOutLeft": 0.6, "eyeLookInRight": 0.6},
    "turn": {},
}
REST, WINK, OPEN, SMILE, GLANCE, TURN = range(1, 7)


def store_poses():
    scene = bpy.context.scene
    count = len(POSES)
    scene.render.fps = 30
    scene.frame_start = 1
    turns = Rotation.from_euler("y", [[20 * (name == "turn")] for name in POSES], degrees=True).as_matrix()
    weights = np.array([weights_of(pose) for pose in POSES.values()])
    takes.store(scene, Take("poses", np.arange(count) / 30, weights, turns, np.zeros((count, 3)), np.ones(count), 0))


def bake(item, **options):
    select(item)
    assert bpy.ops.facedef.bake(**options) == {"FINISHED"}
    return selection.selected_character(bpy.context).owner.facedef


def assert_performs(item):
    """For a mesh in the built-in head's order and place."""
    rest = openings(item, REST)
    wink = openings(item, WINK)
    assert wink[1] < 0.25 * rest[1]
    assert wink[0] > 0.85 * rest[0]
    assert 17 < openings(item, OPEN)[2] < 29
    smile = stage.marks(item, SMILE) - stage.marks(item, REST)
    assert (smile[[61, 291], :2] * [[-1, 1], [1, 1]] > 0.002).all()
    assert yaw(item, TURN) - yaw(item, REST) == pytest.approx(20, abs=1.5)


def gaze(item, frame):
    """Degrees that the left eyeball has turned from rest."""
    rest, turned = (vertices(item, each)[cast.eyeball("L")] for each in (REST, frame))
    return np.degrees(Rotation.align_vectors(turned - turned.mean(axis=0), rest - rest.mean(axis=0))[0].magnitude())


def keys_of(item):
    return item.data.shape_keys.key_blocks


def hinged(item):
    """A rig with a head, a jaw and eyes."""
    eyes = {side: stage.vertices_of_template(cast.eyeball(side)) for side in "LR"}
    centres = {side: (points.min(axis=0) + points.max(axis=0)) / 2 for side, points in eyes.items()}
    rig = stage.armature(
        {"head": ((0, 0, 0), (0, 0, 0.1), None), "jaw": ((0, -0.03, 0), (0, -0.12, -0.07), "head")}
        | {f"eye.{side}": (centre, centre - [0, 0.02, 0], "head") for side, centre in centres.items()}
    )
    stage.skin(item, rig, "head")
    drop = -cast.acting.head().shapes[arkit.INDEX["jawOpen"], :, 1]
    jaw = item.vertex_groups.new(name="jaw")
    for vertex in np.flatnonzero(drop > 0):
        share = min(drop[vertex] / 0.03, 1)
        jaw.add([int(vertex)], share, "REPLACE")
        item.vertex_groups["head"].add([int(vertex)], 1 - share, "REPLACE")
    cast.assign(item, "jaw", cast.lower_mouth())
    for side in "LR":
        cast.assign(item, f"eye.{side}", cast.eyeball(side))
    return rig


def perform(item, *poses, visemes=None):
    """Rest in the first frame, and then a frame for each pose. `visemes` gives some of those frames a sound."""
    scene = bpy.context.scene
    count = len(poses) + 1
    weights = np.array([weights_of(pose) for pose in ({}, *poses)])
    turns = np.tile(np.eye(3), (count, 1, 1))
    take = Take("acted", np.arange(count) / 30, weights, turns, np.zeros((count, 3)), np.ones(count), 0)
    if visemes:
        heard = np.eye(len(VISEMES))[[VISEMES.index(visemes.get(frame, "sil")) for frame in range(1, count + 1)]]
        take = replace(take, evidence=Evidence(take.times, {"visemes": heard, "voice": np.ones(count)}))
    takes.store(scene, take)
    return bake(item, take="acted")


def add_key(item, name, pose):
    """A key in the shape of a pose of the plain head."""
    key = item.shape_key_add(name=name, from_mix=False)
    key.value = 0
    write(key.points, "co", cast.acting.head().posed(weights_of(pose)) @ HEAD_TO_BLENDER.T)
    return key


def scale_key(item, name, factor):
    rest = read(keys_of(item)[0].points, "co")
    points = keys_of(item)[name].points
    write(points, "co", rest + factor * (read(points, "co") - rest))
