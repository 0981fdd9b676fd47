"""Binding and driving characters, judged on their evaluated meshes."""

import bmesh
import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from facedef.model.character import KEYS
from facedef_addon.character import bindings, selection
from facedef_addon.character.body import read_body
from facedef_addon.common.arrays import read, write
from facedef_addon.common.curves import fcurves
from facedef_addon.common.ownership import our_paths
from tests.addon.plain_head import add_head

from ...helpers import DATA
from .. import cast, stage
from ..stage import openings, select, vertices
from .poses import (
    GLANCE,
    OPEN,
    REST,
    SMILE,
    TURN,
    WINK,
    assert_performs,
    bake,
    gaze,
    hinged,
    keys_of,
    store_poses,
)


@pytest.fixture(autouse=True)
def poses(scene):
    store_poses()


def test_track_video_binds_a_bare_head_and_the_binding_is_saved(short_clip, tmp_path):
    name = cast.bare_head().name
    bpy.ops.facedef.track_video(filepath=str(short_clip))
    assert openings(bpy.data.objects[name], 17)[2] > 10
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    item = bpy.data.objects[name]
    before = item.facedef.binding
    assert bake(item, take="poses").binding == before
    assert set(keys_of(item).keys()) == {"Basis", *KEYS}
    assert_performs(item)


def test_one_take_goes_onto_characters_of_any_transform_and_a_changed_mesh_is_noticed():
    plain = cast.bare_head()
    odd = cast.bare_head()
    odd.location = (5, 2, 1)
    odd.rotation_euler = (0.4, 0.2, 2)
    odd.scale = (-30, 30, 30)
    bpy.context.view_layer.update()
    matrix = np.array(odd.matrix_world)
    bake(plain), bake(odd)
    for frame in (OPEN, SMILE):
        local = (vertices(odd, frame) - matrix[:3, 3]) @ np.linalg.inv(matrix[:3, :3]).T
        assert np.linalg.norm(local - vertices(plain, frame), axis=1).mean() < 0.0005
    winking = (vertices(odd, WINK) - vertices(odd, REST)) @ np.linalg.inv(matrix[:3, :3]).T
    assert vertices(plain, REST)[np.abs(winking).sum(axis=1).argmax(), 0] < 0  # the mirrored head's own left

    fingerprint = plain.facedef.fingerprint
    plain.location.x = 3
    plain.rotation_euler.z = 0
    assert bake(plain).fingerprint == fingerprint
    keys_of(plain)[0].data[0].co.x += 0.001
    assert bake(plain).fingerprint != fingerprint


def test_separate_objects_follow_and_hair_stays():
    item = cast.bare_head()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    for slot, name in enumerate(material.name for material in item.data.materials):
        item.active_material_index = slot
        if name.split()[1] in ("Teeth", "Gums", "Tongue"):
            bpy.ops.object.material_slot_select()
    bpy.ops.mesh.separate(type="SELECTED")
    bpy.ops.object.mode_set(mode="OBJECT")
    mouth = next(other for other in bpy.context.scene.objects if other != item)
    bpy.ops.mesh.primitive_plane_add(size=0.02, location=(0.03, -0.134, 0.06), rotation=(1.57, 0, 0))
    hair = bpy.context.object
    hair.name = "Hair"
    select(item, mouth, hair)
    bpy.ops.facedef.bake()
    rest = vertices(mouth, REST)
    opened = vertices(mouth, OPEN)
    lower = np.abs(opened - rest).any(axis=1)
    assert 0.4 < lower.mean() < 0.7
    assert_allclose(pdist(opened[lower]), pdist(rest[lower]), rtol=0.02)  # a key at part weight cuts the arc
    assert hair.data.shape_keys is None
    spans = [np.linalg.norm(vertices(hair, frame)[0] - vertices(mouth, frame)[~lower][0]) for frame in (REST, TURN)]
    assert spans[0] == pytest.approx(spans[1], abs=1e-4)


def test_a_body_without_bones_stays_where_it_is():
    item = cast.bare_head()
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.7, location=(0, 0.6, -0.85))
    body = bpy.context.object
    item.parent = body
    item.matrix_parent_inverse = body.matrix_world.inverted()
    assert bake(body).fit
    assert openings(item, OPEN)[2] > 17
    assert_allclose(vertices(body, TURN), vertices(body, REST))


def test_generating_needs_no_video_respects_the_vertex_group_and_keeps_edits(scene):
    scene.facedef.takes.clear()
    item = cast.bare_head()
    rest = vertices(item)
    cast.assign(item, "Left", np.flatnonzero(rest[:, 0] > 0))
    item.facedef.vertex_group = "Left"
    bpy.ops.facedef.generate_keys()
    keys_of(item)["jawOpen"].value = 1
    moved = np.abs(vertices(item) - rest).sum(axis=1)
    assert moved[rest[:, 0] > 0].max() > 0.02
    assert not moved[rest[:, 0] < 0].any()
    keys_of(item)["mouthLeft"].data[0].co.z = 7
    item.facedef.vertex_group = ""
    bpy.ops.facedef.generate_keys()
    assert np.abs(vertices(item) - rest)[rest[:, 0] < 0].max() > 0.02
    assert keys_of(item)["mouthLeft"].data[0].co.z == 7
    assert len(keys_of(item)) == 1 + len(KEYS)


def test_eigen_shapes_give_the_same_performance_and_leave_own_keys_alone():
    item = add_head(bpy.context)
    own = read(keys_of(item)["jawOpen"].data, "co")
    bake(item, drive="EIGEN")
    assert_performs(item)
    assert all("Eigen" in path for path in our_paths(item.data.shape_keys))
    bake(item, drive="NEW")
    assert_performs(item)
    assert "FaceDef jawOpen" in keys_of(item)
    assert (read(keys_of(item)["jawOpen"].data, "co") == own).all()


def test_unnamed_keys_that_the_first_release_bound_get_a_plan_when_the_file_opens(tmp_path):
    item = add_head(bpy.context)
    name = item.name
    for number, key in enumerate(keys_of(item)[1:]):
        key.name = f"Pose {number}"
    bake(item).plan = ""  # which that release did not store
    stage.reopen(tmp_path / "a.blend")
    item = bpy.data.objects[name]
    assert '"adopted": true' in item.facedef.plan
    bpy.context.scene.facedef.layers[0].strength = 0
    assert openings(item, OPEN)[2] < 2
    bpy.context.scene.facedef.layers[0].strength = 1
    assert_performs(item)


def test_keys_whose_names_say_nothing_are_solved_sparsely_within_their_ranges():
    item = add_head(bpy.context)
    keys_of(item)["mouthSmileLeft"].slider_max = 0.6
    smile = keys_of(item)["mouthSmileLeft"]
    for number, key in enumerate(keys_of(item)[1:]):
        key.name = f"Pose {number}"
    fat = item.shape_key_add(name="Fat", from_mix=False)
    write(fat.data, "co", read(fat.data, "co") * 1.1)
    fat.value = 0
    bake(item)
    assert_performs(item)
    assert gaze(item, GLANCE) == pytest.approx(21, abs=3)
    curves = {
        c.data_path: read(c.keyframe_points, "co", 2)[:, 1]
        for c in fcurves(item.data.shape_keys.animation_data.action)
        if c.data_path.startswith("key_blocks")
    }
    assert len(keys_of(item)) == 55
    assert len(curves) < 14
    assert fat.path_from_id("value") not in curves
    assert curves[smile.path_from_id("value")].max() == pytest.approx(0.6 * 0.8)


def test_geometry_overrules_swapped_and_empty_names():
    item = add_head(bpy.context)
    keys = keys_of(item)
    left = keys["eyeBlinkLeft"]
    right = keys["eyeBlinkRight"]
    left.name = "x"
    right.name = "EyeBlink.L"
    left.name = "EyeBlink.R"
    write(keys["jawOpen"].data, "co", read(keys[0].data, "co"))
    assert "empty, so other controls stand in: jawOpen" in bake(item).notes
    assert_performs(item)
    assert (read(keys["jawOpen"].data, "co") == read(keys[0].data, "co")).all()


@pytest.mark.parametrize("removed", [(), ("jaw", "eyeLook", "mouthClose"), ("",)])
def test_jaw_and_eye_bones_share_the_work_with_keys_without_doubling(removed):
    item = add_head(bpy.context)
    for key in [key for key in keys_of(item)[1:] if key.name.startswith(removed)]:
        item.shape_key_remove(key)
    rig = hinged(item)
    bake(item)
    assert_performs(item)
    assert gaze(item, GLANCE) == pytest.approx(21, abs=3)
    bpy.context.scene.frame_set(OPEN)
    assert (rig.pose.bones["jaw"].rotation_quaternion.angle > 0.1) == bool(removed)


@pytest.mark.versions
def test_bones_stay_within_their_locks_and_limits():
    item = cast.bare_head()
    jaw = hinged(item).pose.bones["jaw"]
    jaw.rotation_mode = "XYZ"
    jaw.lock_location = (True,) * 3
    jaw.lock_rotation = (False, True, False)
    limit = jaw.constraints.new("LIMIT_ROTATION")
    limit.owner_space = "LOCAL"
    limit.use_limit_x = True
    limit.min_x = -0.1
    limit.max_x = 0.1
    before = stage.inventory()[0][:2]
    bake(item, drive="BONES")
    assert openings(item, OPEN)[2] > 5
    assert (jaw.location.length, jaw.rotation_euler.y) == (0, 0)
    assert abs(jaw.rotation_euler.x) <= 0.1001
    assert stage.inventory()[0][:2] == before


@pytest.mark.parametrize("upgraded", [False, True])
def test_rigify_faces_perform_through_their_controls(upgraded):
    item = cast.rigify_head(upgraded)
    bake(item)
    assert_performs(item)
    assert item.data.shape_keys is None
    rig = item.modifiers[0].object
    keyed = {path.split('"')[1] for path in our_paths(rig)}
    assert {"jaw_master", "head", "neck"} <= keyed
    assert all(rig.pose.bones[name].custom_shape for name in keyed)


def test_a_metarig_is_explained():
    select(cast.metarig())
    with pytest.raises(RuntimeError, match=r"metarig.*Generate Rig"):
        bpy.ops.facedef.bind()


def test_modifiers_are_kept_and_a_mirrored_half_stays_whole():
    item = cast.bare_head()
    mesh = bmesh.new()
    mesh.from_mesh(item.data)
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if vertex.co.x < -1e-5])
    mesh.to_mesh(item.data)
    item.modifiers.new("Mirror", "MIRROR")
    item.modifiers.new("Subdivision", "SUBSURF").levels = 1
    assert "Mirror modifier" in bake(item).notes
    assert len(item.modifiers) == 2
    assert (vertices(item, OPEN) - vertices(item, REST))[:, 2].min() < -0.015
    seam = np.abs(read(keys_of(item)[0].data, "co")[:, 0]) < 1e-5
    assert max(np.abs(read(key.data, "co")[seam, 0]).max() for key in keys_of(item)) < 1e-4


def test_linked_and_shared_meshes_and_edit_mode_say_what_to_do(tmp_path):
    item = cast.bare_head()
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Object Mode"):
        bpy.ops.facedef.bind()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {item.data})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (available, loaded):
        loaded.meshes = available.meshes
    linked = stage.link("Linked", loaded.meshes[0])
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="make it local"):
        bake(linked)
    assert (stage.inventory(), linked.facedef.fingerprint) == (before, "")
    stage.link("Twin", item.data)
    assert "shares its mesh" in bake(item).notes


def test_a_failure_after_making_keys_takes_them_back():
    item = cast.bare_head()
    item.rotation_mode = "AXIS_ANGLE"
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="rotation mode"):
        bake(item)
    assert (stage.inventory(), item.facedef.binding) == (before, "")


def test_an_unkeyed_pose_comes_back_when_head_motion_is_taken_off():
    rig = stage.spine()
    item = add_head(bpy.context)
    stage.skin(item, rig, "mixamorig:Head")
    rig.pose.bones["mixamorig:Head"].rotation_quaternion = (0.9, 0.3, 0, 0)
    posed = vertices(item, REST)
    bake(item)
    bpy.context.scene.frame_set(TURN)
    bake(item, head_motion=False)
    assert_allclose(vertices(item, TURN), posed, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "bare", "way"),
    [("anime.blend", False, "own keys"), ("makehuman.blend", True, "bones"),
     ("game_avatar.glb", True, "new keys"),
     ("ict.blend", True, "52 new keys"), ("scan.fbx", False, "52 new keys")],
)  # fmt: skip
def test_real_characters_open_their_mouths_and_their_bodies_stay(evaluation, name, bare, way):
    path = str(evaluation / "data" / "characters" / name)
    readers = {"blend": bpy.ops.wm.open_mainfile, "glb": bpy.ops.import_scene.gltf, "fbx": bpy.ops.import_scene.fbx}
    readers[name.split(".")[1]](filepath=path)
    store_poses()
    meshes = [item for item in bpy.context.scene.objects if item.type == "MESH" and item.visible_get()]
    for item in meshes if bare else ():
        item.shape_key_clear()
    settings = bake(meshes[0])
    assert way in settings.ways
    assert settings.fit.startswith("Fair" if name == "scan.fbx" else "Good")  # its eyes are shut, so it cannot blink
    rest, opened = (np.concatenate([vertices(item, frame) for item in meshes]) for frame in (REST, OPEN))
    moved = np.linalg.norm(opened - rest, axis=1) > 1e-3 * np.abs(opened - rest).max()
    assert (opened - rest)[moved, 2].mean() < 0
    assert np.ptp(rest[moved], axis=0).max() < 25 * np.abs(opened - rest).max()


def test_a_smile_on_face_bones_keeps_the_lips(evaluation):
    bpy.ops.wm.open_mainfile(filepath=str(evaluation / "data" / "characters" / "makehuman.blend"))
    store_poses()
    for item in (item for item in bpy.context.scene.objects if item.type == "MESH"):
        item.shape_key_clear()
    body = bpy.data.objects["Body"]
    assert "keys" not in bake(body).ways
    binding = bindings.stored(read_body(selection.selected_character(bpy.context)))
    lips = cKDTree(vertices(body, REST)).query(binding.placement.apply(binding.landmarks[[0, 17]]))[1]
    rest, smiling = (-np.diff(vertices(body, frame)[lips, 2]) for frame in (REST, SMILE))
    assert smiling > 0.75 * rest > 0


def test_a_rig_that_the_first_release_bound_plays_as_it_did_until_it_is_bound_again():
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "version1-rig.blend"))
    item = bpy.data.objects["FaceDef Head"]
    layer = bpy.context.scene.facedef.layers[0]
    before = vertices(item, 45)
    settings = layer.character.facedef
    layer.strength = 0.5
    assert np.abs(vertices(item, 45) - before).max() > 0.005
    layer.strength = 1
    assert_allclose(vertices(item, 45), before, atol=1e-6)
    assert not settings.expressions
    bpy.ops.facedef.bind()
    assert settings.expressions["jawOpen"].moves == "jaw"
