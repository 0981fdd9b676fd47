"""Takes and performers in the .blend."""

from contextlib import ExitStack

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from facedef import Take
from facedef.formats.faceperformer import load_performer
from facedef_addon.animation import mixer, performers, takes

from ...helpers import DATA, rising
from .. import stage
from .conftest import ramp

pytestmark = pytest.mark.versions
# Of four vertices, summed, as the release that wrote version2.blend played them.
PLAYED = {8: [-0.008809, 0.003566, -0.188958], 20: [0.770634, 0.016048, -0.233322], 31: [1.528884, 0.031083, -0.260406]}


def exported(folder, name):
    bpy.ops.facedef.export_take(filepath=str(folder / "out.facetake"), take=name)
    takes._decoded.clear()
    return Take.load(folder / "out.facetake")


def text_in(group):
    """The length of all strings that Blender copies with a group of properties."""
    if isinstance(group, str):
        return len(group)
    items = group.values() if isinstance(group, dict) else group if isinstance(group, list) else ()
    return sum(map(text_in, items))


def settings_of(scene):
    own = scene.bl_system_properties_get() if bpy.app.version >= (5, 0) else scene
    return own["facedef"].to_dict()


def append_scene(path):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    with bpy.data.libraries.load(str(path)) as (theirs, ours):
        ours.scenes = theirs.scenes
    bpy.context.window.scene = ours.scenes[0]
    bpy.context.view_layer.update()
    return ours.scenes[0]


def test_a_take_is_not_in_the_scenes_strings_and_outlives_purging_saving_and_appending(talker, scene, tmp_path):
    performers.store(scene, load_performer(DATA / "version1.faceperformer"), ExitStack())
    assert text_in(settings_of(scene)) < 1000
    bpy.data.orphans_purge(do_recursive=True)
    stage.reopen(tmp_path / "a.blend")
    takes._decoded.clear()
    scene = append_scene(tmp_path / "a.blend")
    assert_array_equal(exported(tmp_path, "ramp").expressions, ramp().expressions)
    assert performers.load(scene, "Ada").evidence["found"].all()


def test_a_take_follows_undo_and_leaves_nothing_behind(talker, scene, tmp_path):
    bpy.ops.ed.undo_push()
    scene.frame_set(61)
    talker.data.shape_keys.key_blocks["cheekPuff"].value = 1
    bpy.ops.facedef.teach()
    bpy.ops.ed.undo_push()
    assert len(bpy.data.hair_curves) == 2
    bpy.ops.facedef.remove_take()
    bpy.ops.ed.undo_push()
    assert not bpy.data.hair_curves
    for lessons in ([60], []):
        takes._decoded.clear()
        bpy.ops.ed.undo()
        assert list(exported(tmp_path, "ramp").lessons) == lessons


def test_a_copy_of_the_scene_keeps_a_take_that_the_original_removes(talker, scene, tmp_path):
    copy = scene.copy()
    bpy.ops.facedef.remove_take()
    takes._decoded.clear()
    assert len(takes.load(copy.facedef.takes[0]).times) == 121


def test_a_take_whose_block_was_deleted_says_so(talker, scene, tmp_path):
    bpy.data.hair_curves.remove(scene.facedef.takes[0].blob)
    takes._decoded.clear()
    with pytest.raises(RuntimeError, match="ramp has lost its data"):
        exported(tmp_path, "ramp")


def test_selecting_looks_at_no_curve(talker, monkeypatch):
    bpy.context.view_layer.update()
    looks = []
    monkeypatch.setattr(mixer, "after_edit", looks.append)
    talker.select_set(False)
    bpy.context.view_layer.update()
    assert not looks
    talker.data.shape_keys.key_blocks[1].name = "Other"
    bpy.context.view_layer.update()
    assert looks


def test_a_slider_unpacks_no_take_however_many_layers_there_are(talker, scene, monkeypatch):
    for number in range(20):
        bpy.ops.facedef.add_layer(take=takes.store(scene, rising({"cheekPuff": number / 20})).name)
    monkeypatch.delattr(takes, "take_from_bytes")
    scene.facedef.layers[0].strength = 0.5
    assert stage.weight(talker, "jawOpen", 61) == pytest.approx(0.2)


@pytest.mark.parametrize("way", ["opened", "appended"])
def test_a_file_of_the_second_release_is_whole_and_plays_the_same(way, tmp_path):
    def check():
        for frame, expected in PLAYED.items():
            points = stage.vertices(bpy.data.objects["Face"], frame)
            assert_allclose(points[[0, 9, 27, 36]].sum(axis=0), expected, atol=1e-5)

    if way == "opened":
        bpy.ops.wm.open_mainfile(filepath=str(DATA / "version2.blend"))
    scene = bpy.context.scene if way == "opened" else append_scene(DATA / "version2.blend")
    check()
    assert text_in(settings_of(scene)) < 1000
    assert list(exported(tmp_path, "three frames").lessons) == [2]
    own = load_performer(DATA / "version1.faceperformer")
    assert np.array_equal(performers.load(scene, "Ada").evidence["landmarks"], own.evidence["landmarks"])
    for strength in (0.5, 1):
        scene.facedef.layers[0].strength = strength
    assert not stage.told(bpy.data.objects["Face"])
    check()
    stage.reopen(tmp_path / "a.blend")
    check()
