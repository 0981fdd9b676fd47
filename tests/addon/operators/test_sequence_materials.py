import bpy
import cv2
import numpy as np
import pytest

from .. import stage

pytestmark = pytest.mark.versions


@pytest.fixture
def scans(tmp_path):
    """Three frames of a strip of three triangles: painted, red and painted."""
    cv2.imwrite(str(tmp_path / "skin.png"), np.full((4, 4, 3), 200, np.uint8))
    (tmp_path / "a.mtl").write_text("newmtl Red\nKd 1 0 0\nnewmtl Skin\nmap_Kd skin.png\n")
    faces = "vt 0 0\nusemtl Skin\nf 1/1 2/1 3/1\nusemtl Red\nf 2/1 4/1 3/1\nusemtl Skin\nf 3/1 4/1 5/1\n"
    for frame in range(3):
        points = f"v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv 0 2 {frame / 4}\n"
        (tmp_path / f"{frame}.obj").write_text("mtllib a.mtl\n" + points + faces)
    return tmp_path


def imported(path):
    bpy.ops.facedef.import_sequence(filepath=str(path))
    mesh = bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return [mesh.materials[face.material_index].original for face in mesh.polygons]


def picture(material):
    return next(node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE")


def test_an_obj_sequence_gets_its_materials_and_textures(scans):
    materials = imported(scans / "1.obj")
    assert [material.name for material in materials] == ["Skin", "Red", "Skin"]
    assert tuple(picture(materials[0]).size) == (4, 4)
    assert (len(bpy.data.objects), len(bpy.data.meshes), len(bpy.data.scenes)) == (1, 1, 1)


def test_a_usd_file_brings_its_materials(scans):
    bpy.ops.wm.obj_import(filepath=str(scans / "0.obj"))
    bpy.context.scene.frame_end = 2
    bpy.ops.wm.usd_export(filepath=str(scans / "a.usda"), export_animation=True)
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials])
    assert [material.name for material in imported(scans / "a.usda")] == ["Skin", "Red", "Skin"]


def test_a_ply_sequence_gets_the_picture_that_it_names(scans):
    header = "ply|format ascii 1.0|comment TextureFile skin.png|element vertex 3|property float x|property float y|"
    header += "property float z|element face 1|property list uchar int vertex_indices|end_header|"
    for frame in range(2):
        (scans / f"p{frame}.ply").write_text(f"{header}0 0 0|1 0 0|0 {frame + 1} 0|3 0 1 2|".replace("|", "\n"))
    assert tuple(picture(imported(scans / "p0.ply")[0]).size) == (4, 4)


def test_a_missing_material_file_is_no_error(scans):
    (scans / "a.mtl").unlink()
    bpy.ops.facedef.import_sequence(filepath=str(scans / "0.obj"))
    assert stage.vertices(bpy.context.object, 1).shape == (5, 3)
