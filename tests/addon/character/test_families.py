"""Characters as their makers ship them."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef.common import arkit
from facedef.geometry.mesh import part_of
from facedef_addon.common.arrays import HEAD_TO_BLENDER, read, write
from tests.addon.plain_head import add_head

from ... import acting
from .. import cast, stage
from ..stage import openings, vertices, weight, yaw
from .poses import (
    OPEN,
    REST,
    SMILE,
    TURN,
    WINK,
    add_key,
    assert_performs,
    bake,
    hinged,
    keys_of,
    perform,
    scale_key,
    store_poses,
)


@pytest.fixture(autouse=True)
def poses(scene):
    store_poses()


def travel(item, frame):
    return np.linalg.norm(vertices(item, frame) - vertices(item, REST), axis=1).max()


def test_arms_that_hang_on_the_neck_stay_still():
    rig = stage.armature(
        {
            "Bip01 Spine": ((0, 0, -0.6), (0, 0, -0.1), None),
            "Bip01 Neck": ((0, 0, -0.1), (0, 0, 0), "Bip01 Spine"),
            "Bip01 Head": ((0, 0, 0), (0, 0, 0.1), "Bip01 Neck"),
            "Bip01 L Clavicle": ((0.02, 0, -0.12), (0.6, 0, -0.12), "Bip01 Neck"),
        }
    )
    item = add_head(bpy.context)
    stage.skin(item, rig, "Bip01 Head")
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.04, location=(0.6, 0, -0.12))
    hand = bpy.context.object
    stage.skin(hand, rig, "Bip01 L Clavicle")
    bake(item)
    assert travel(hand, TURN) < 1e-5
    assert yaw(item, TURN) - yaw(item, REST) == pytest.approx(20, abs=1.5)


def test_parts_under_one_empty_turn_together_when_only_the_skin_is_selected():
    root = stage.link("Root", None)
    parts = []
    for name in ("Skin", "Eyes", "Teeth"):
        mesh, _ = part_of(acting.head().mesh(), np.isin(range(len(acting.head().vertices)), cast.part(name)))
        parts.append(stage.link(name, bpy.data.meshes.new(name)))
        parts[-1].data.from_pydata(mesh.vertices @ HEAD_TO_BLENDER.T, [], mesh.triangles.tolist())
        parts[-1].parent = root
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.05, location=(0.5, 0, 0))
    prop = bpy.context.object
    prop.parent = root
    bake(parts[0])
    rest, turned = (np.concatenate([vertices(part, frame)[::50] for part in parts]) for frame in (REST, TURN))
    assert min(travel(part, TURN) for part in parts) > 0.02
    assert_allclose(np.linalg.norm(turned - turned[0], axis=1), np.linalg.norm(rest - rest[0], axis=1), atol=1e-5)
    assert travel(prop, TURN) == 0


def test_keys_without_names_are_found_by_what_they_do():
    item = add_head(bpy.context)
    for number, key in enumerate(keys_of(item)[1:]):
        key.name = f"target_{number}"
    bake(item)
    assert_performs(item)
    assert weight(item, f"target_{arkit.INDEX['eyeBlinkLeft']}", WINK) > 0.8
    assert weight(item, f"target_{arkit.INDEX['jawOpen']}", OPEN) > 0.4


def test_eye_bones_that_stand_in_the_neck_do_not_hide_the_face():
    bones = {f"eye.{side}": ((x, 0, -0.08), (x, 0, -0.05), "head") for side, x in (("L", 1e-4), ("R", -1e-4))}
    rig = stage.armature({"head": ((0, 0, 0), (0, 0, 0.1), None)} | bones)
    item = cast.bare_head()
    stage.skin(item, rig, "head")
    assert bake(item).fit.startswith("Good")
    assert_performs(item)


@pytest.mark.parametrize(
    "names",
    [
        ["Mouth_Pucker_Up_L", "Mouth_Pucker_Up_R", "Mouth_Pucker_Down_L", "Mouth_Pucker_Down_R"],
        ["facs_bs_MouthPurseUpper_div2", "facs_bs_MouthPurseLower_div2"],
    ],
)
def test_a_shape_in_pieces_is_played_whole(names):
    item = add_head(bpy.context)
    rest = read(keys_of(item)[0].points, "co")
    whole = read(keys_of(item)["mouthPucker"].points, "co") - rest
    item.shape_key_remove(keys_of(item)["mouthPucker"])
    pieces = (2 * (rest[:, 0] < 0) + (rest[:, 2] < -0.04)) % len(names)
    for number, name in enumerate(names):
        write(item.shape_key_add(name=name, from_mix=False).points, "co", rest + whole * (pieces == number)[:, None])
        keys_of(item)[name].value = 0
    perform(item, {"mouthPucker": 1})
    assert np.linalg.norm(vertices(item, 2) - vertices(item, 1) - whole) < 0.1 * np.linalg.norm(whole)


def test_with_only_visemes_speech_plays_them_and_a_smile_is_a_new_key():
    item = cast.bare_head()
    item.shape_key_add(name="Basis")
    bitten = {"mouthRollLower": 0.7, "mouthUpperUp": 0.3, "mouthSmile": 0.2}
    for name, pose in {"aa": {"jawOpen": 0.5}, "FF": bitten, "ou": {"mouthPucker": 0.8}}.items():
        add_key(item, name, pose)
    perform(item, {"mouthSmile": 0.8}, bitten, visemes={3: "FF"})
    assert weight(item, "FF", 2) == 0 < 0.7 < weight(item, "FF", 3)
    assert (stage.marks(item, 2) - stage.marks(item, 1))[[61, 291], 1].min() > 0.003


def test_a_drawn_face_plays_its_artists_joy_and_its_lips_meet(evaluation):
    bpy.ops.wm.open_mainfile(filepath=str(evaluation / "data" / "characters" / "anime.blend"))
    bpy.context.scene.render.fps = 30
    face = bpy.data.objects["Face"]
    joy = {"mouthSmile": 0.8, "cheekSquint": 0.4}
    anger = {"browDown": 0.9, "noseSneer": 0.4}
    sorrow = {"browInnerUp": 0.8, "mouthFrown": 0.5}
    perform(face, joy, anger, sorrow, {"jawOpen": 0.3}, {"jawOpen": 0.3, "mouthClose": 0.3}, visemes={6: "PP"})
    for frame, key in enumerate(("Fcl_EYE_Joy", "Fcl_BRW_Angry", "Fcl_BRW_Sorrow"), 2):
        assert weight(face, key, frame) > 0.7

    def inside(frame):
        """How many rays down the middle of the face see the inside of the mouth."""
        bpy.context.scene.frame_set(frame)
        posed = face.evaluated_get(bpy.context.evaluated_depsgraph_get())
        is_inner = ["FaceMouth" in slot.name for slot in face.material_slots]
        heights = np.array([each.center.z for each in posed.data.polygons if is_inner[each.material_index]])
        hits = [posed.ray_cast((0.001, -1, z), (0, 1, 0)) for z in np.arange(heights.min(), heights.max(), 2e-4)]
        return sum(hit[0] and is_inner[posed.data.polygons[hit[3]].material_index] for hit in hits)

    assert inside(6) <= inside(1) + 2 < inside(5) - 10


@pytest.mark.parametrize(
    ("stunted", "verdict", "words"),
    [
        ((), "Good", ""),
        (("jawOpen",), "Fair", "does not open"),
        (("eyeBlinkLeft", "eyeBlinkRight", "mouthSmileLeft", "mouthSmileRight"), "Poor", "does not smile"),
    ],
)
def test_the_verdict_comes_from_playing_the_face(stunted, verdict, words):
    item = add_head(bpy.context)
    for name in stunted:
        scale_key(item, name, 0.05)
    item.facedef.drive = "KEYS"
    settings = bake(item)
    assert settings.fit.startswith(verdict)
    assert words in settings.notes
    assert ("does not open" in settings.notes) == (openings(item, OPEN)[2] < 3)


def test_a_jaw_on_a_bone_is_not_said_to_stay_shut():
    item = cast.bare_head()
    hinged(item)
    settings = bake(item)
    assert openings(item, OPEN)[2] > 15 > openings(item, SMILE)[2]
    assert "does not open" not in settings.notes
    assert settings.fit.startswith("Good")
