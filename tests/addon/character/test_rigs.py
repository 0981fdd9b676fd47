"""Characters as productions set them up."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facedef_addon.common.arrays import read, write
from tests.addon.plain_head import add_head

from .. import cast, stage
from ..stage import openings, vertices, yaw
from .poses import OPEN, REST, TURN, WINK, assert_performs, bake, hinged, keys_of, store_poses


@pytest.fixture(autouse=True)
def poses(scene):
    store_poses()


def drive(key, owner, path, expression="var"):
    driver = key.driver_add("value").driver
    target = driver.variables.new().targets[0]
    target.id = owner
    target.data_path = path
    driver.expression = expression


def drop(item, chosen):
    return -(vertices(item, OPEN) - vertices(item, REST))[chosen, 2].mean() * 1000


@pytest.mark.versions
@pytest.mark.parametrize("bound", [True, False])
def test_properties_that_drive_the_keys_get_the_curves(bound):
    item = add_head(bpy.context)
    panel = stage.link("Panel", None)
    bpy.context.view_layer.update()
    for number, key in enumerate(keys_of(item)[1:]):
        panel[f"p{number}"] = 0.0
        drive(key, panel, f'["p{number}"]', "var / 10")
    if not bound:
        stage.match_by_names(item)
    assert "properties" in bake(item).ways
    assert_performs(item)
    bpy.context.scene.frame_set(OPEN)
    assert panel["p24"] == pytest.approx(6, rel=0.02)
    bpy.context.scene.facedef.layers[0].strength = 0
    assert openings(item, OPEN)[2] < 2


def test_a_board_of_sliders_in_another_armature_gets_the_curves_in_both_directions():
    item = add_head(bpy.context)
    names = [key.name for key in keys_of(item)[1:]]
    board = stage.armature({name: ((1, 0, n / 50), (1, 0, n / 50 + 0.01), None) for n, name in enumerate(names)})
    for name in names:
        bone, sign = ("jawOpen", "-") if name == "eyeBlinkLeft" else (name, "")
        drive(keys_of(item)[name], board, f'pose.bones["{bone}"].location[1]', f"max(0, {sign}var * 50)")
    bake(item)
    assert_performs(item)
    for frame, place in ((OPEN, 0.012), (WINK, -0.02)):
        bpy.context.scene.frame_set(frame)
        assert board.pose.bones["jawOpen"].location.y == pytest.approx(place, rel=0.03)


def test_a_jaw_key_that_only_corrects_the_bone_works_with_it():
    item = add_head(bpy.context)
    jaw = hinged(item).pose.bones["jaw"]
    rest = vertices(item)
    key = keys_of(item)["jawOpen"]
    meant = read(keys_of(item)["jawOpen"].data, "co") - rest
    jaw.matrix = (
        jaw.matrix.Translation(jaw.head)
        @ jaw.matrix.Rotation(0.3, 4, "X")
        @ jaw.matrix.Translation(-jaw.head)
        @ jaw.matrix
    )
    write(key.data, "co", read(key.data, "co") - (vertices(item) - rest))
    jaw.matrix_basis.identity()
    bake(item)
    assert drop(item, cast.lower_mouth()) == pytest.approx(-600 * meant[cast.lower_mouth(), 2].mean(), rel=0.2)
    assert_performs(item)


def test_teeth_and_brows_without_keys_follow_a_face_that_has_them():
    item = add_head(bpy.context)
    rest = read(keys_of(item)[0].data, "co")
    loose = np.r_[cast.lower_mouth(), cast.part("Brows")]
    meant = {name: read(keys_of(item)[name].data, "co") - rest for name in ("jawOpen", "browInnerUp")}
    for key in keys_of(item)[1:]:
        moves = (read(key.data, "co") - rest) * (0.7 if key.name == "jawOpen" else 1)
        moves[loose] = 0
        write(key.data, "co", rest + moves)
    bake(item)
    assert drop(item, cast.lower_mouth()) == pytest.approx(
        -420 * meant["jawOpen"][cast.lower_mouth(), 2].mean(), rel=0.25
    )
    rest = vertices(item, REST)
    bpy.ops.facedef.preview_expression(expression="browInnerUp")
    rise = (vertices(item) - rest)[cast.part("Brows"), 2].mean()
    assert rise == pytest.approx(meant["browInnerUp"][cast.part("Brows"), 2].mean(), rel=0.25)


def head_on(bones, deforming):
    item = add_head(bpy.context)
    rig = stage.armature(bones)
    stage.skin(item, rig, deforming)
    return item, rig


def test_a_head_bone_of_any_name_is_found_by_what_it_moves():
    spine = {"腰": ((0, 0, -0.6), (0, 0, -0.1), None), "首": ((0, 0, -0.1), (0, 0, 0), "腰")}
    item, rig = head_on(spine | {"頭": ((0, 0, 0), (0, 0, 0.1), "首"), "髪": ((0, 0, 0.1), (0, 0, 0.2), "頭")}, "頭")
    bake(item)
    assert_performs(item)
    bpy.context.scene.frame_set(TURN)
    assert [round(np.degrees(bone.rotation_quaternion.angle)) for bone in rig.pose.bones] == [0, 7, 13, 0]


def test_a_head_bone_that_copies_a_control_is_turned_by_it():
    item, rig = head_on(dict.fromkeys(("head", "c_01"), ((0, 0, 0), (0, 0, 0.1), None)), "head")
    follow = rig.pose.bones["head"].constraints.new("COPY_TRANSFORMS")
    follow.target = rig
    follow.subtarget = "c_01"
    bake(item)
    assert_performs(item)


@pytest.mark.versions
def test_the_performers_turn_is_added_to_body_animation():
    rig = stage.spine()
    item = add_head(bpy.context)
    stage.skin(item, rig, "mixamorig:Head")
    for bone in rig.pose.bones:
        bone.rotation_quaternion = (np.cos(0.05), 0, np.sin(0.05), 0)
        bone.keyframe_insert("rotation_quaternion", frame=1)
    posed = vertices(item, REST)
    action = rig.animation_data.action
    bake(item)
    assert_allclose(vertices(item, REST), posed, atol=1e-5)
    assert yaw(item, TURN) - yaw(item, REST) == pytest.approx(20, abs=1)
    assert rig.animation_data.action == action


def test_a_pinned_key_and_a_rest_position_are_put_right():
    item = add_head(bpy.context)
    rig = hinged(item)
    item.show_only_shape_key = True
    rig.data.pose_position = "REST"
    assert "was pinned" in bake(item).notes
    assert_performs(item)


def test_a_face_that_stands_still_is_no_success():
    item = cast.bare_head()
    hinged(item)
    item.modifiers[0].show_viewport = False
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="No bones"):
        bake(item, drive="BONES")
    item.modifiers[0].show_viewport = True
    bake(item, drive="BONES")
    item.modifiers[0].show_viewport = False
    before = stage.inventory()
    with pytest.raises(RuntimeError, match=r"stands still.*Armature modifier"):
        bake(item)
    assert stage.inventory() == before


def test_lids_that_do_not_close_are_named():
    item = add_head(bpy.context)
    keys_of(item)["eyeBlinkLeft"].slider_max = 0.3
    assert "lids close only" in bake(item).notes


@pytest.mark.parametrize(
    "names",
    [
        ("Fcl_EYE_Close_L", "Fcl_EYE_Close_R", "Fcl_MTH_A"),
        ("ウィンク２", "ｳｨﾝｸ２右", "あ"),
        ("Eye_Blink_L", "Eye_Blink_R", "V_Open"),
        ("Genesis8Female__eCTRLEyesClosedL", "Genesis8Female__eCTRLEyesClosedR", "Genesis8Female__eCTRLMouthOpen"),
        ("blinkLeft", "blinkRight", "vrc.v_aa"),
    ],
)
def test_the_usual_names_of_other_tools_need_no_fit(names):
    item = add_head(bpy.context)
    renamed = dict(zip(("eyeBlinkLeft", "eyeBlinkRight", "jawOpen"), names, strict=True))
    for number, key in enumerate(keys_of(item)[1:]):
        key.name = renamed.get(key.name, f"Key {number}")
    stage.match_by_names(item)
    bake(item)
    assert openings(item, WINK)[1] < 2 < 7 < openings(item, WINK)[0]
    assert openings(item, OPEN)[2] > 17


def overridden(tmp_path, rig, item):
    hero = bpy.data.collections.new("Hero")
    for each in (rig, item):
        hero.objects.link(each)
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {hero})
    bpy.ops.wm.read_homefile(use_empty=True)
    store_poses()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, loaded):
        loaded.collections = ["Hero"]
    own = loaded.collections[0].override_hierarchy_create(
        bpy.context.scene, bpy.context.view_layer, do_fully_editable=True
    )
    bpy.context.view_layer.update()
    return next(each for each in own.objects if each.type == "MESH")


def test_a_library_override_performs_also_after_saving(tmp_path):
    item = add_head(bpy.context)
    rig = hinged(item)
    for key in keys_of(item)[1:]:
        rig[key.name] = 0.0
        drive(key, rig, f'["{key.name}"]')
    name = (item := overridden(tmp_path, rig, item)).name
    bake(item).expressions["jawOpen"].scale = 0.9
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert_performs(bpy.data.objects[name, None])
    assert bpy.data.objects["Rig", None].facedef.expressions["jawOpen"].scale == pytest.approx(0.9)


def test_an_override_that_needs_new_keys_is_told_how_to_get_them(tmp_path):
    item = cast.bare_head()
    rig = stage.spine()
    stage.skin(item, rig, "mixamorig:Head")
    with pytest.raises(RuntimeError, match="make it local"):
        bake(overridden(tmp_path, rig, item))
