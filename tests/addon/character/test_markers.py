"""Meshes in which no face is found, and the markers that stand in for one."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from bpy_extras import view3d_utils
from mathutils import Quaternion

from facedef.common.markers import MARKERS
from facedef_addon.character import selection
from facedef_addon.character.markers import MarkerEditor
from facedef_addon.character.selection import selected_character
from facedef_addon.common.arrays import read

from .. import cast, stage
from ..stage import vertices
from .poses import (
    OPEN,
    REST,
    WINK,
    bake,
    keys_of,
    store_poses,
)


@pytest.fixture(autouse=True)
def poses(scene):
    store_poses()


def test_a_mesh_without_a_face_is_offered_markers_and_stays_as_it_was():
    bpy.ops.mesh.primitive_torus_add()
    item = bpy.context.object
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="place markers"):
        bake(item)
    assert (stage.inventory(), item.facedef.fingerprint) == (before, "")


def test_suzanne_performs_by_markers():
    item = cast.suzanne()
    markers = {marker.name: marker.location[:] for marker in item.facedef.markers}
    item.facedef.markers.clear()
    editor = MarkerEditor(selection.selected_character(bpy.context))
    while name := editor.next:  # clicking on the wrong side is forgiven
        editor.put(name, np.array(markers[name]) * [-1, 1, 1], np.array([1, 0, 0]))
    editor.save()
    assert set(item.facedef.markers.keys()) == set(MARKERS)
    bake(item)
    rest = vertices(item, REST)
    wink = vertices(item, WINK) - rest
    opened = vertices(item, OPEN) - rest
    assert wink[rest[:, 0] > 0.1, 2].min() < -0.15
    assert np.abs(wink[rest[:, 0] < -0.1]).max() < 0.01
    modelled = read(keys_of(item)[0].data, "co")
    chin = (modelled[:, 2] < -0.93) & (modelled[:, 1] < -0.6)
    assert opened[chin, 2].mean() < -0.06


def test_a_rock_in_which_the_networks_see_a_face_is_none():
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6)
    rough = bpy.context.object.modifiers.new("Rough", "DISPLACE")
    rough.texture = bpy.data.textures.new("Rough", "CLOUDS")
    rough.strength = 0.4
    rough.texture.noise_scale = 0.6
    bpy.ops.object.modifier_apply(modifier="Rough")
    with pytest.raises(RuntimeError, match="No face"):
        bpy.ops.facedef.bind()


def test_undo_takes_back_only_the_last_marker_or_drag(monkeypatch):
    stage.select(cast.bare_head())
    editor = MarkerEditor(selected_character(bpy.context))
    # A view from the front with a pixel for each millimetre; there is no real one without a window.
    monkeypatch.setattr(view3d_utils, "region_2d_to_origin_3d", lambda _, __, at: (at[0] / 1000, -1, at[1] / 1000))
    monkeypatch.setattr(view3d_utils, "region_2d_to_vector_3d", lambda *_: (0, 1, 0))
    region = SimpleNamespace(data=SimpleNamespace(view_rotation=Quaternion((1, 0, 0), np.pi / 2)))
    editor.grab(region, (40, 30))
    first = dict(editor.places)
    editor.move(editor.grab(region, (15, 30)), region, (20, 20))
    assert len(editor.places) > len(first) > 0
    editor.undo()
    np.testing.assert_equal(editor.places, first)
