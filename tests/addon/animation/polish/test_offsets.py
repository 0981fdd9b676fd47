import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef.common.arkit import INDEX
from facedef.workflows.import_take import read_take
from facedef_addon.animation import mixer, takes
from facedef_addon.common.curves import set_value, value_at
from facedef_addon.properties.signals import quietly

from ....helpers import DATA
from ... import stage
from ...panels.test_sidebar import drawn
from .conftest import layer, line, on_keys

near = lambda value: pytest.approx(value, abs=0.35)  # noqa: E731


def slider():
    layer().jaw = 0.5


def drag():
    for value in (0.9, 0.7, 0.5):
        with quietly():
            layer().jaw = value
        bpy.context.scene.frame_current = 100  # far from the edit
        mixer.refresh(bpy.context.scene, layer().character, hurried=True)
    mixer.settle(bpy.context.scene)


def other_take():
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line("other", jaw=0.15)).name)


def fewer_keys():
    layer().character.facedef.tolerance = 0.2
    layer().character.facedef.reduce_keys = True
    layer().jaw = 0.5


def kept_as_action():
    bpy.ops.facedef.bake(mix=True, tolerance=0.005)
    layer().jaw = 0.5


@pytest.mark.parametrize("step", [slider, drag, other_take, fewer_keys, kept_as_action])
def test_an_edit_plays_on(actor, step, tmp_path):
    whole = actor.gap(25)
    actor.open_wider()
    added = actor.gap(25) - whole
    assert added > 1.5
    step()
    stage.reopen(tmp_path / "a.blend")
    bpy.ops.facedef.update_mix()
    assert [actor.gap(10), actor.gap(25)] == near([whole / 2, whole / 2 + added])
    assert not stage.told(actor.owner)


def test_edits_between_sliders_add_up(actor):
    for jaw, first in ((0.5, 20), (1, 100)):
        layer().jaw = jaw
        actor.open_wider(first, first + 10)
    layer().jaw = 0
    assert actor.gap(10) == near(0)
    assert actor.gap(105) == near(2 * actor.gap(25))
    assert actor.gap(25) > 0.8


def test_an_edit_outlives_a_lesson_and_is_no_part_of_it(actor):
    actor.open_wider()
    before = actor.gap(25)
    bpy.context.scene.frame_set(25)
    bpy.context.scene.facedef.use_sliders = True
    bpy.context.scene.facedef.sliders["eyeSquintLeft"].value = 0.8
    bpy.ops.facedef.teach()
    assert takes.load(bpy.context.scene.facedef.takes[0]).lessons[24][INDEX["jawOpen"]] == pytest.approx(0.3, abs=0.01)
    assert actor.gap(25) == near(before)


@on_keys
def test_an_edit_outlives_a_new_track(actor, short_clip):
    actor.open_wider(3, 5)
    bpy.ops.facedef.track_video(filepath=str(short_clip))
    tracked = takes.load(bpy.context.scene.facedef.takes[1]).expressions[3, INDEX["jawOpen"]]
    assert stage.weight(actor.item, "jawOpen", 4) == pytest.approx(tracked + 0.15, abs=1e-3)


@pytest.mark.versions
@pytest.mark.parametrize("blend", ["ADD", "COMBINE"])
def test_a_layer_in_the_nla_plays_on_is_listed_and_is_cleared(actor, blend, tmp_path):
    whole = actor.gap(25)
    owner = actor.place[0]
    stage.push_down(owner)
    owner.animation_data.action_blend_type = blend
    actor.open_wider()
    added = actor.gap(25) - whole
    slider()
    assert [actor.gap(10), actor.gap(25)] == near([whole / 2, whole / 2 + added])
    other_take()
    assert [actor.gap(10), actor.gap(25)] == near([whole / 2, whole / 2 + added])
    assert [row[1:] for row in stage.listed_offsets(actor.owner)] == [[19, 31]]
    assert exported_jaw(tmp_path)[24] > exported_jaw(tmp_path)[9] + 0.06
    bpy.ops.facedef.clear_offsets(start=24, end=40)
    assert [actor.gap(21), actor.gap(27)] == near([whole / 2 + added, whole / 2])


@on_keys
def test_a_key_in_the_action_of_a_body_adds_to_the_take_below_it(actor):
    keys = actor.item.data.shape_keys
    keys.animation_data_clear()
    keys.key_blocks["cheekPuff"].keyframe_insert("value", frame=1)
    bpy.ops.facedef.update_mix()
    actor.open_wider()
    slider()
    assert [stage.weight(actor.item, "jawOpen", frame) for frame in (10, 25)] == pytest.approx([0.15, 0.3], abs=1e-3)


def exported_jaw(folder):
    bpy.ops.facedef.export_take(filepath=str(folder / "mix.csv"), mix=True)
    return read_take(folder / "mix.csv", calibrate=False).expressions[:, INDEX["jawOpen"]]


def test_an_edit_reaches_the_csv_and_the_gltf(actor, tmp_path):
    whole = actor.gap(25)
    actor.open_wider()
    jaw = exported_jaw(tmp_path)
    assert [jaw[9], jaw[24]] == pytest.approx([0.3, 0.3 * actor.gap(25) / whole], abs=0.04)
    played = stage.vertices(actor.item, 25)
    bpy.ops.facedef.export_character(filepath=str(tmp_path / "a.glb"), start=1, end=40)
    assert stage.furthest(played, imported(tmp_path / "a.glb", 24)) < 3e-4


def imported(path, frame):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.render.fps = 30
    bpy.ops.import_scene.gltf(filepath=str(path))
    meshes = (item for item in bpy.context.scene.objects if item.type == "MESH")
    return stage.vertices(max(meshes, key=lambda item: len(item.data.vertices)), frame)


@on_keys
def test_an_edit_of_the_heads_turn_reaches_the_take(actor, tmp_path):
    bpy.ops.facedef.bake(take=takes.store(bpy.context.scene, line(yaw=0.3)).name)
    actor.open_wider(place=(actor.item, "delta_rotation_euler", 2))
    bpy.ops.facedef.export_take(filepath=str(tmp_path / "a.facetake"), mix=True)
    turn = facedef.Take.load(tmp_path / "a.facetake").head_turns()[24].as_rotvec(degrees=True)
    assert turn[1] == pytest.approx(stage.yaw(actor.item, 25), abs=1)
    assert turn[1] > 24


def test_the_panel_lists_offsets_and_clears_a_range(actor):
    whole = actor.gap(25)
    actor.open_wider()
    actor.open_wider(100, 110)
    name = "jaw" if actor.kind == "bones" else "jawOpen"
    assert stage.listed_offsets(actor.owner) == [[name, 19, 31], [name, 99, 111]]
    assert f"{name} 19–31" in drawn().lines
    wider = actor.gap(25)
    bpy.ops.facedef.clear_offsets(start=25, end=104)
    assert [actor.gap(frame) for frame in (24, 25, 104, 105)] == near([wider, whole, whole, wider])
    bpy.ops.facedef.clear_offsets()
    assert [actor.gap(frame) for frame in (24, 105)] == near([whole, whole])
    assert stage.listed_offsets(actor.owner) == []


@on_keys
def test_an_offset_outlives_muting_renaming_and_the_loss_of_the_action(actor):
    actor.open_wider()
    layer().mute = True
    assert stage.weight(actor.item, "jawOpen", 25) == pytest.approx(0.15)
    actor.item.data.shape_keys.animation_data_clear()
    actor.item.data.shape_keys.key_blocks["jawOpen"].name = "Aah"
    layer().mute = False
    assert stage.weight(actor.item, "Aah", 25) == pytest.approx(0.45)


@pytest.mark.versions
@on_keys
def test_a_modifier_stays_on_its_curve_and_is_never_doubled(actor):
    stage.curve_of(actor.item.data.shape_keys, "jawOpen")[0].modifiers.new("NOISE").strength = 0.3
    actor.open_wider(100, 101)
    before = [stage.weight(actor.item, "jawOpen", frame) for frame in range(5, 15)]
    layer().brows = 0.5
    bpy.ops.facedef.update_mix()
    assert np.ptp(before) > 0.02
    assert_allclose([stage.weight(actor.item, "jawOpen", frame) for frame in range(5, 15)], before, atol=1e-5)


@pytest.mark.versions
@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender 4.2.0 itself crashes on this file of 4.5's")
def test_a_file_that_was_saved_while_paused_opens_with_its_edit_as_an_offset():
    """Written by the second release: the jaw opens to 0.4 in frame 31, and its key in frame 16 was raised by 0.5."""
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "version2-paused.blend"))
    item = layer().character
    assert not stage.told(item)
    assert stage.listed_offsets(item) == [["jawOpen", 15, 17]]
    layer().jaw = 0.5
    assert [stage.weight(item, "jawOpen", frame) for frame in (16, 31)] == pytest.approx([0.6, 0.2], abs=1e-3)


def test_a_pose_is_keyed_with_the_same_ease_on_both_sides_whatever_keys_are_near(actor):
    actor.owner.facedef.reduce_keys = True
    whole = actor.gap(20)
    with pytest.raises(RuntimeError, match="has been moved"):
        bpy.ops.facedef.key_pose()
    set_value(*actor.place, 1.5 * value_at(*actor.place))
    more = actor.gap(None) / whole - 1
    assert more > 0.2
    bpy.ops.facedef.key_pose(hold=5, ease=6)
    actor.owner.facedef.reduce_keys = False
    layer().jaw = 0.5
    gaps = [actor.gap(frame) / whole for frame in (12, 15, 18, 22, 25, 28)]
    assert gaps == pytest.approx(0.5 + more * np.array([0, 0.5, 1, 1, 0.5, 0]), abs=0.03)
