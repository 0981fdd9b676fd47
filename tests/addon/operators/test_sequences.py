import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from facedef.formats.facemodel import load_model
from facedef.formats.meshes.point_cache import write_pc2
from facedef.model.character import KEYS
from facedef_addon.animation import takes
from facedef_addon.common.arrays import HEAD_TO_BLENDER
from tests.addon.plain_head import add_head

from ... import scans
from ...heads import person
from ...helpers import rising
from ...scans import CHEEK, HEAD, frame_of
from .. import cast, stage
from ..stage import openings, select, vertices


def mesh_object(name, mesh):
    data = bpy.data.meshes.new(name)
    data.from_pydata((mesh.vertices @ HEAD_TO_BLENDER.T).tolist(), [], mesh.triangles.tolist())
    return stage.link(name, data)


def waving():
    """A small mesh that is no face, bent by a modifier and moved as a whole."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=6, y_subdivisions=6)
    item = bpy.context.object
    bpy.context.scene.frame_end = 12
    item.modifiers.new("Wave", "WAVE").height = 0.1
    return item


def test_a_sequence_plays_as_its_files_and_obeys_the_sliders(scene, tmp_path):
    folder = scans.write_folder(tmp_path / "名 100%", scale=100)
    bpy.ops.facedef.import_sequence(filepath=str(folder / "7.obj"), frame_rate=15)
    item = bpy.context.object
    expected = 100 * scans.frames() @ HEAD_TO_BLENDER.T
    misses = [
        np.linalg.norm(vertices(item, 1 + 2 * index) - frame, axis=1).mean() for index, frame in enumerate(expected)
    ]
    assert max(misses) < 0.01
    assert len(item.data.shape_keys.key_blocks) < 0.6 * scans.FRAMES
    assert len(item.data.polygons) == len(HEAD.quads)
    layer = scene.facedef.layers[0]
    layer.head = layer.jaw = 0
    assert openings(item, 1 + 2 * frame_of("open"))[2] < 400 < 700 < openings(item, 1)[1]
    assert openings(item, 1 + 2 * frame_of("wink"))[1] < 150
    layer.strength = 0
    assert_allclose(vertices(item, 30), expected[0], atol=1e-5)


def test_a_bad_frame_is_named_and_nothing_is_imported(tmp_path):
    for number in range(5):
        scans.write_obj(tmp_path / f"{number}.obj", np.eye(4 + (number == 3), 3), np.array([[0, 1, 2]]))
    before = stage.inventory()
    with pytest.raises(RuntimeError, match=r"3\.obj has 5 vertices"):
        bpy.ops.facedef.import_sequence(filepath=str(tmp_path / "0.obj"))
    assert stage.inventory() == before


@pytest.mark.versions
@pytest.mark.parametrize("kind", ["abc", "usdc", "pc2"])
def test_alembic_usd_and_caches_play_as_they_were_written(kind, scene, tmp_path):
    item = waving()
    path = str(tmp_path / f"wave.{kind}")
    expected = [vertices(item, frame) for frame in range(1, 13)]
    if kind == "pc2":
        write_pc2(path, expected, 12, len(expected[0]))
        item.modifiers.clear()
    else:
        bpy.ops.wm.alembic_export(filepath=path) if kind == "abc" else bpy.ops.wm.usd_export(
            filepath=path, export_animation=True
        )
        bpy.data.batch_remove([item, item.data])
    bpy.ops.facedef.import_sequence(filepath=path, tolerance=0.01)
    assert (len(bpy.data.objects), len(bpy.data.scenes), len(bpy.data.cache_files), scene.render.fps) == (1, 1, 0, 30)
    assert_allclose([vertices(bpy.context.object, frame) for frame in range(1, 13)], expected, atol=1e-3)


@pytest.mark.versions
def test_a_mesh_retargeted_to_its_turned_copy_comes_back_whatever_drives_it(scene):
    source = waving()
    source.modifiers.new("Smooth", "SUBSURF")
    target = stage.link("Copy", source.data.copy())
    target.location = (5, 0, 0)
    target.rotation_euler = (1, 2, 3)
    target.scale = (3, 3, 3)
    select(target, source)
    scene.frame_set(5)
    bpy.ops.facedef.retarget(tolerance=0.01)
    assert source.modifiers["Smooth"].show_viewport
    assert scene.frame_current == 5
    source.modifiers.remove(source.modifiers["Smooth"])
    matrix = np.array(target.matrix_basis.LocRotScale(target.location, target.rotation_euler, target.scale))
    for frame in (3, 9):
        assert_allclose(vertices(target, frame), stage.transformed(matrix, vertices(source, frame)), atol=3e-3)


def test_a_key_of_any_name_that_is_on_is_the_current_expression():
    source = waving()
    source.modifiers.clear()
    target = stage.link("Copy", source.data.copy())
    source.shape_key_add(name="Basis")
    key = source.shape_key_add(name="Grin")
    key.data[24].co.z = 0.2
    key.value = 0.5
    select(target, source)
    bpy.ops.facedef.retarget(what="EXPRESSION")
    assert_allclose(vertices(target), vertices(source), atol=1e-4)


def test_keys_and_the_current_expression_go_to_another_topology(scene):
    source = add_head(bpy.context)
    mesh, places = scans.shuffled(person())
    target = mesh_object("Target", mesh)
    select(target)
    keys = source.data.shape_keys.key_blocks
    rest = vertices(target)
    for key in [key for key in keys[1:] if key.name not in ("jawOpen", "eyeBlinkLeft", "mouthSmileLeft")]:
        source.shape_key_remove(key)
    bpy.ops.facedef.retarget(source=source.name, what="SHAPE_KEYS")
    made = target.data.shape_keys.key_blocks
    assert made.keys() == keys.keys()
    made["jawOpen"].value = keys["jawOpen"].value = 0.5
    by_key = vertices(target) - rest
    own = vertices(source) - HEAD.vertices @ HEAD_TO_BLENDER.T
    assert np.abs(by_key[places] - own).mean() < 0.2 * np.abs(own).mean()
    made["jawOpen"].value = 0
    bpy.ops.facedef.retarget(source=source.name, what="EXPRESSION")
    assert_allclose(vertices(target) - rest, by_key, atol=1e-3)


def test_a_sequence_mixes_with_weights_mirrors_and_takes_its_keys_away_again(scene):
    item = cast.bare_head()
    rest = vertices(item)
    detail = scans.take().detail
    bump = np.linalg.norm(detail.curves[-1] @ detail.shapes[:, CHEEK])
    assert bump > 0.0045
    takes.store(scene, rising({"eyeBlinkRight": 1}))
    takes.store(scene, scans.take())
    scene.facedef.head_motion = False
    bpy.ops.facedef.add_layer(take="scan")
    assert np.linalg.norm((vertices(item, 31) - rest)[CHEEK]) == pytest.approx(bump, rel=0.05)
    bpy.ops.facedef.add_layer(take="a")
    scene.facedef.layers[1].blend = "ADD"
    assert np.linalg.norm((vertices(item, 31) - rest)[CHEEK]) == pytest.approx(bump, rel=0.05)
    assert openings(item, 31)[0] < 2
    scene.facedef.layers[1].mute = scene.facedef.layers[0].mirror = True
    assert openings(item, 1 + frame_of("wink"))[0] < 2 < 7 < openings(item)[1]
    scene.facedef.active_layer = 0
    bpy.ops.facedef.remove_layer()
    assert len(item.data.shape_keys.key_blocks) == 1 + len(KEYS)
    assert_array_equal(vertices(item, 20), rest)


def test_training_from_the_panel_writes_a_model_and_selects_it(scene, tmp_path):
    takes.store(scene, scans.take())
    takes.store(scene, rising({"mouthPucker": 1}))
    with pytest.raises(RuntimeError, match="select a head"):
        bpy.ops.facedef.train(filepath=str(tmp_path / "a.facemodel"))
    select(add_head(bpy.context))
    bpy.ops.facedef.train(filepath=str(tmp_path / "a.facemodel"))
    assert 6 <= len(load_model(scene.facedef.model).space.axes) < 10
    assert scene.facedef.training_report.startswith("62 frames")
