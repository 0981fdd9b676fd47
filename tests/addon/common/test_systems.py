"""Faults of one system or another, which the add-on must tell of before they do harm."""

import os
import plistlib
import subprocess
import sys
from contextlib import nullcontext

import bpy
import pytest

from facedef import FaceDefError
from facedef_addon.common.host import systems
from facedef_addon.operators.checking.diagnostics import diagnostics_text

from ... import speaker
from ..panels.test_sidebar import drawn

START = """
import os, sys, bpy
bpy.ops.wm.read_userpref()
NAME = "bl_ext.user_default.facedef"
def switch_off_and_on():
    bpy.ops.preferences.addon_disable(module=NAME)
    bpy.ops.preferences.addon_enable(module=NAME)
    bpy.ops.wm.save_userpref()
def track():
    bpy.data.batch_remove(list(bpy.data.objects))
    try:
        print(bpy.ops.facedef.track_video(filepath=sys.argv[1], end=20))
    except RuntimeError as error:
        print(error)
"""
GREY = """
import os, bpy, gpu, numpy as np
from facedef_addon.operators.viewport import overlay
try:
    gpu.init()
except (AttributeError, SystemError):
    os._exit(0)
target = gpu.types.GPUTexture((4, 4), format="SRGB8_A8")
buffer = gpu.types.GPUFrameBuffer(color_slots=target)
with buffer.bind():
    overlay.picture(overlay.texture_of(np.full((2, 2, 3), 128, np.uint8)), overlay.SQUARE * 2.0 - 1)
    print("grey", np.array(buffer.read_color(0, 0, 1, 1, 4, 0, "UBYTE").to_list()).ravel()[0], flush=True)
os._exit(0)
"""


@pytest.mark.windows
@pytest.mark.skipif("FACEDEF_PROFILE" not in os.environ, reason="needs the installed zip of `test --windows`")
def test_the_zip_tracks_and_after_being_switched_off_and_on_says_how_to_repair_it(tmp_path):
    def blender(script):
        variables = os.environ | {"BLENDER_USER_RESOURCES": str(profile), "PYTHONPATH": "", "FACEDEF_NETWORKS": ""}
        command = [sys.executable, "-c", f"{START}\n{script}\nsys.stdout.flush(); os._exit(0)", speaker.voice()]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, check=False)
        return (done.stdout + done.stderr).decode("latin1")

    profile = os.environ["FACEDEF_PROFILE"]
    assert "FINISHED" in blender("track(); switch_off_and_on()")
    assert "switch FaceDef off and on" in blender("track()")
    assert "FINISHED" in blender("switch_off_and_on(); track()")


def test_a_deleted_library_is_named_in_the_panel_and_by_the_buttons(tmp_path, monkeypatch):
    for folder in ("wheels", "scipy-1.15.3.dist-info", "scipy"):
        (tmp_path / folder).mkdir()
    (tmp_path / "wheels" / "scipy-1.15.3-cp311-cp311-win_amd64.whl").touch()
    (tmp_path / "scipy" / "a.pyd").touch()
    (tmp_path / "scipy-1.15.3.dist-info" / "RECORD").write_text("scipy/a.pyd,,\nscipy.libs/b.dll,,\n")
    monkeypatch.setattr(systems, "damage", [])
    systems.check_libraries(tmp_path, tmp_path)
    assert "(scipy.libs)" in drawn().text
    assert "(scipy.libs)" in diagnostics_text()
    with pytest.raises(RuntimeError, match="switch FaceDef off and on"):
        bpy.ops.facedef.add_head()


@pytest.mark.parametrize(
    ("facts", "variables", "is_refused"),
    [({}, {}, True), ({}, {"TERM_PROGRAM": "Apple_Terminal"}, False), ({"NSCameraUsageDescription": "a"}, {}, False)],
)
def test_a_mac_blender_that_cannot_ask_for_the_camera_is_told_first(tmp_path, facts, variables, is_refused):
    (tmp_path / "Info.plist").write_bytes(plistlib.dumps(facts))
    with pytest.raises(FaceDefError, match="from Terminal") if is_refused else nullcontext():
        systems.check_camera_is_allowed("darwin", str(tmp_path / "MacOS" / "Blender"), variables)


@pytest.mark.versions
@pytest.mark.skipif(bpy.app.version < (5, 0), reason="an earlier Blender cannot draw without a window")
def test_the_footage_keeps_its_brightness():
    said = subprocess.run([sys.executable, "-c", GREY], capture_output=True, text=True, check=False).stdout
    if "grey" not in said:
        pytest.skip("there is no OpenGL")
    assert int(said.partition("grey")[2].split()[0]) == pytest.approx(128, abs=2)
