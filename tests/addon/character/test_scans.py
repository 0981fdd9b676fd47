"""A mouth and eyes for a head that has none."""

from collections import Counter

import bpy
import numpy as np
import pytest
from scipy import ndimage

from facedef.geometry.views import FrontView
from facedef_addon.common.arrays import HEAD_TO_BLENDER

from ... import acting
from .. import stage
from .poses import OPEN, REST, SMILE, WINK, bake, perform, store_poses

INNER = {"Teeth", "Gums", "Tongue", "Mouth Cavity"}
EYE = {"Sclera", "Iris", "Pupil"}


@pytest.fixture(autouse=True)
def poses(scene):
    store_poses()


def relief():
    """The plain head as one sheet: its lips are joined, and its eyes are a part of the skin."""
    head = acting.head().mesh()
    grid = np.mgrid[-0.066:0.066:89j, -0.08:0.09:114j].reshape(2, -1).T
    under, found = FrontView.of(head, np.zeros(3), (0.2, 0.2), 0.0005).under(grid)
    depths = np.where(found, under.sample(head.vertices)[:, 2], 0).reshape(89, 114)
    depths = ndimage.grey_closing(depths, (1, 2)).clip(0.04)
    corners = np.arange(89 * 114).reshape(89, 114)[:-1, :-1].ravel()[:, None] + [0, 114, 115, 1]
    item = stage.link("Scan", bpy.data.meshes.new("Scan"))
    item.data.from_pydata(np.c_[grid, depths.ravel()] @ HEAD_TO_BLENDER.T, [], corners.tolist())
    return item


def seen(item, frame, across, heights):
    """Square millimetres of each material that show from the front, within some bounds in millimetres."""
    bpy.context.scene.frame_set(frame)
    posed = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    hits = [posed.ray_cast((x / 1000 + 1e-5, -1, z / 1000), (0, 1, 0)) for x in range(*across) for z in range(*heights)]
    slots = (item.data.materials[posed.data.polygons[hit[3]].material_index] for hit in hits if hit[0])
    return Counter(slot.name.removeprefix("FaceDef ").split(".")[0] for slot in slots if slot)


def area(counts, names):
    return sum(counts[name] for name in names)


def test_sealed_lips_are_opened_on_a_copy_and_get_teeth_and_a_tongue():
    item = relief()
    original = item.data
    count = len(item.data.vertices)
    assert bake(item).sealed
    bpy.ops.facedef.open_lips()
    assert (len(original.vertices), item.facedef.sealed) == (count, False)
    mouth = (-35, 35), (-75, -15)
    assert area(seen(item, REST, *mouth), INNER) < 40
    opened = seen(item, OPEN, *mouth)
    assert min(opened["Teeth"], opened["Tongue"], opened["Mouth Cavity"]) > 30
    assert seen(item, SMILE, *mouth)["Teeth"] > 30
    assert not area(seen(item, REST, (15, 50), (20, 45)), EYE)
    perform(
        item,
        {"mouthPucker": 1},
        {"mouthPress": 1, "mouthRollLower": 0.6, "mouthRollUpper": 0.6},
        {"mouthFrown": 1, "mouthStretch": 0.6},
    )
    for frame in (2, 3, 4):
        assert not area(seen(item, frame, (-35, 35), (-31, -15)), INNER), "they come through the upper lip"
        assert not area(seen(item, frame, (-35, 35), (-75, -52)), INNER), "they come through the chin"


def test_painted_eyes_get_eyeballs_and_lids_that_blink():
    item = relief()
    bake(item)
    bpy.ops.facedef.open_lips(teeth=False, eyes=True)
    left = (12, 52), (15, 50)
    right = (-52, -12), (15, 50)
    at_rest = seen(item, REST, *left)
    assert 80 < area(at_rest, EYE) < 300
    assert at_rest["Pupil"] > 3
    assert area(seen(item, WINK, *left), EYE) < 0.1 * area(at_rest, EYE)
    assert area(seen(item, WINK, *right), EYE) > 0.8 * area(at_rest, EYE)
    assert not seen(item, OPEN, (-35, 35), (-75, -15))["Teeth"]


def test_a_real_scan_with_shut_eyes_becomes_a_good_fit(evaluation):
    bpy.ops.import_scene.fbx(filepath=str(evaluation / "data" / "characters" / "scan.fbx"))
    item = next(each for each in bpy.context.scene.objects if each.type == "MESH")
    store_poses()
    assert bake(item).hollow
    bpy.ops.facedef.open_lips(eyes=True)
    assert item.facedef.fit.startswith("Good")
    assert not item.facedef.hollow
    slot = item.data.materials.find("FaceDef Teeth")
    teeth = sorted({vertex for each in item.data.polygons if each.material_index == slot for vertex in each.vertices})
    rest = stage.vertices(item, REST)
    drop = (rest - stage.vertices(item, OPEN))[:, 2]
    assert 0.4 < (drop[teeth] > 0.3 * drop.max()).mean() < 0.6
    lips = rest[drop > 0.8 * drop.max(), 1].min()
    assert rest[teeth, 1].min() - lips < 0.3 * np.ptp(rest[teeth, 0])
