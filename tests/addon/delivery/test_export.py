"""The exported file plays what Blender plays, from time zero."""

import json
import struct

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from tests.addon.plain_head import add_head

from .. import cast, stage
from ..character.poses import OPEN, TURN, WINK, bake, hinged, keys_of, store_poses
from ..character.test_rigs import drive, overridden
from ..stage import vertices

both = pytest.mark.parametrize("suffix", ["glb", "fbx"])


@pytest.fixture
def head(scene):
    store_poses()
    item = add_head(bpy.context)
    stage.match_by_names(item)
    return item


@pytest.fixture
def export(tmp_path, capfd):
    def run(suffix, start=WINK, end=TURN):
        """Gives the file, and what was said of it."""
        before = stage.inventory(), bpy.context.selected_objects, bpy.context.scene, bpy.context.scene.frame_current
        capfd.readouterr()
        bpy.ops.facedef.export_character(filepath=str(tmp_path / f"a.{suffix}"), start=start, end=end)
        scene = bpy.context.scene
        assert (stage.inventory(), bpy.context.selected_objects, scene, scene.frame_current) == before
        return tmp_path / f"a.{suffix}", [line for line in capfd.readouterr().out.splitlines() if "Warning: " in line]

    return run


def load(path):
    """Gives its meshes."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path))
    else:
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    return [item for item in bpy.context.scene.objects if item.type == "MESH" and item.visible_get()]


def document(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def subdivided(item):
    item.modifiers.new("Smooth", "SUBSURF").levels = 1
    return item


def mirrored(item, shut=True):
    import bmesh  # only after bpy

    mesh = bmesh.new()
    mesh.from_mesh(item.data)
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if vertex.co.x < -1e-5])
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if not vertex.link_faces])
    mesh.to_mesh(item.data)
    item.modifiers.new("Mirror", "MIRROR").merge_threshold = 1e-5
    seam = [vertex.index for vertex in item.data.vertices if vertex.co.x < 1e-5]
    for key in keys_of(item) if shut else ():
        for index in seam:
            key.data[index].co.x = 0
    return item


def masked(item):
    left = [vertex.index for vertex in item.data.vertices if vertex.co.x > 0]
    item.vertex_groups.new(name="Left").add(left, 1, "REPLACE")
    keys_of(item)["jawOpen"].vertex_group = "Left"
    return item


def driven_on_a_rig_with_a_hat(item):
    rig = hinged(item)
    for key in keys_of(item)[1:]:
        rig[key.name] = 0.0
        drive(key, rig, f'["{key.name}"]')
    bpy.ops.mesh.primitive_cube_add(size=0.05, location=(0, 0, 0.1))
    hat = bpy.context.object
    holder = stage.link("Holder", None)
    hat.parent = holder
    holder.parent = rig
    holder.parent_type = "BONE"
    holder.parent_bone = "head"
    return item


def turned_and_mirrored_under_an_empty(item):
    item.parent = stage.link("Root", None)
    item.parent.rotation_euler = (0.3, 0, 1)
    item.parent.scale = (-2, 2, 2)
    item.parent.location = (1, 2, 3)
    return item


@both
@pytest.mark.parametrize(
    "change",
    [subdivided, masked, turned_and_mirrored_under_an_empty]
    + [pytest.param(each, marks=pytest.mark.versions) for each in (mirrored, driven_on_a_rig_with_a_hat)],
)
def test_a_later_range_plays_from_time_zero(head, export, suffix, change):
    change(head)
    bpy.context.view_layer.update()
    stage.match_by_names(head)
    bake(head)
    meshes = [item for item in bpy.context.scene.objects if item.type == "MESH"]
    played = {frame: np.concatenate([vertices(item, frame) for item in meshes]) for frame in (WINK, OPEN, TURN)}
    names = {item.name for item in meshes}
    path, warnings = export(suffix)
    meshes = load(path)
    assert ({item.name.removesuffix(".001") for item in meshes}, warnings) == (names, [])
    for frame, points in played.items():
        back = np.concatenate([vertices(item, frame - WINK) for item in meshes])
        assert max(stage.furthest(points, back), stage.furthest(back, points)) < 2e-4


@both
@pytest.mark.parametrize("cause", ["'Ripple'", "seam"])
def test_a_mesh_that_the_file_cannot_play_is_named_with_the_cause(head, export, suffix, cause):
    bake(head)
    if cause == "seam":
        head.facedef.expressions["eyeBlinkLeft"].key = "jawLeft"
        mirrored(head, shut=False)
    else:
        head.modifiers.new("Ripple", "WAVE").height = 0.02
    (warning,) = export(suffix)[1]
    assert warning.startswith("Warning: FaceDef Head is ")
    assert cause in warning


@pytest.mark.versions
@both
def test_packed_and_painted_textures_come_along(head, export, suffix):
    material = bpy.data.materials.new("Painted")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    links = material.node_tree.links
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    tint = nodes.new("ShaderNodeMix")
    tint.data_type = "RGBA"
    tint.blend_type = "MULTIPLY"
    tint.inputs[0].default_value = 1
    links.new(tint.outputs[2], shader.inputs["Base Color"])
    for side, socket in ((8, tint.inputs[6]), (4, shader.inputs["Emission Color"])):
        node = nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.new(f"Paint {side}", side, side)
        node.image.pixels[:] = [1, 0, 0, 1] * side**2
        links.new(node.outputs["Color"], socket)
    shader.inputs["Emission Strength"].default_value = 1
    node.image.pack()
    head.data.uv_layers.new()
    head.data.materials[0] = material
    bake(head)
    load(export(suffix)[0])
    assert {(image.size[0], image.pixels[:4]) for image in bpy.data.images} == {(8, (1, 0, 0, 1)), (4, (1, 0, 0, 1))}
    assert "Painted" in bpy.data.materials


def test_a_tiny_head_still_turns_about_its_neck(head, export):
    head.data.transform(Matrix.Translation((0, 0.1, 0)), shape_keys=True)
    head.scale = 0.002, 0.002, 0.002
    bpy.context.view_layer.update()
    stage.match_by_names(head)
    bake(head)
    turned = vertices(head, TURN)
    assert stage.furthest(turned, vertices(load(export("glb")[0])[0], TURN - WINK)) < 1e-6


def test_other_scenes_stay_out_and_a_pose_that_is_not_keyed_stays(head, scene, export):
    prop = bpy.data.objects.new("Prop", head.data.copy())
    other = bpy.data.scenes.new("Props")
    other.collection.objects.link(prop)
    other.view_layers[0].update()
    prop.select_set(True, view_layer=other.view_layers[0])
    bake(head)
    scene.frame_set(OPEN)
    keys_of(head)["jawOpen"].value = 0.1
    file = document(export("glb")[0])
    assert [node["name"] for node in file["nodes"]] == ["FaceDef Head"]
    assert stage.weight(head, "jawOpen") == pytest.approx(0.1)


@pytest.mark.versions
@both
def test_a_broken_rate_other_units_and_time_remapping_keep_their_seconds(head, scene, export, suffix):
    scene.render.fps = 24
    scene.render.fps_base = 1.001
    scene.render.frame_map_new = 200
    scene.unit_settings.scale_length = 0.5
    bake(head)
    path, warnings = export(suffix, 1, 49)
    assert not warnings
    if suffix == "glb":
        file = document(path)
        ends = [file["accessors"][each["input"]]["max"][0] for each in file["animations"][0]["samplers"]]
        assert max(ends) == pytest.approx(2.002, abs=1e-4)


@both
def test_a_library_override_is_exported(head, export, suffix, tmp_path):
    driven_on_a_rig_with_a_hat(subdivided(head))
    item = overridden(tmp_path, bpy.data.objects["Rig"], head)
    bake(item)
    opened = vertices(item, OPEN)
    (back,) = load(export(suffix)[0])
    assert stage.furthest(opened, vertices(back, OPEN - WINK)) < 1e-3


def test_a_rigify_face_is_exported_and_what_it_cannot_hold_is_named(scene, export):
    store_poses()
    item = cast.rigify_head(True)
    bake(item)
    rest = vertices(item, 1)
    opened = vertices(item, OPEN)
    path, warnings = export("glb")
    miss = stage.furthest(opened, vertices(load(path)[0], OPEN - WINK))
    assert miss < 0.25 * np.linalg.norm(opened - rest, axis=1).max()
    assert miss < 1e-3 or "bendy bones" in warnings[0]


def test_no_operator_replaces_footage(head, scene, short_clip, tmp_path):
    bake(head)
    bpy.ops.facedef.track_video(filepath=str(short_clip))
    bpy.ops.facedef.performer_from_take(frame=0)
    scene.facedef.studio.rig = "[cam_0]"
    operators = {
        "export_character": ("glb", "fbx"),
        "export_take": ("csv", "facetake"),
        "export_performer": ("faceperformer",),
        "save_expressions": ("facetable",),
        "save_board": ("pdf",),
        "save_rig": ("toml",),
        "train": ("facemodel",),
        "render_comparison": ("mp4",),
    }
    for name, path in [(each, tmp_path / f"a.{suffix}") for each in operators for suffix in operators[each]]:
        path.write_bytes(short_clip.read_bytes())
        with pytest.raises(RuntimeError, match=f"Cannot replace .*{path.name}"):
            getattr(bpy.ops.facedef, name)(filepath=str(path))
        assert path.read_bytes() == short_clip.read_bytes()
