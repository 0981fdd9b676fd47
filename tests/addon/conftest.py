import bpy
import pytest

import facedef_addon


@pytest.fixture(autouse=True)
def scene():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    facedef_addon.register()
    bpy.context.scene.render.fps = 30
    bpy.context.scene.facedef.lens = 105  # the acted clips' own
    yield bpy.context.scene
    facedef_addon.unregister()
