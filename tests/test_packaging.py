"""The zip and the wheel, each in an environment that has nothing of this checkout."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import bpy

import build
import facedef
from tools.downloads import clip

INSTALL_AND_TRACK = """
import importlib.util, sys, bpy, numpy
assert not any(map(importlib.util.find_spec, ["facedef", "cv2", "scipy"]))
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
bpy.ops.facedef.track_video(filepath=sys.argv[2])
poses = []
for frame in (1, 40):
    bpy.context.scene.frame_set(frame)
    mesh = bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    poses.append([vertex.co[:] for vertex in mesh.vertices])
print("moved", numpy.abs(numpy.diff(poses, axis=0)).max())
"""


def test_the_manifest_has_the_packages_version():
    assert tomllib.loads((build.ROOT / "blender_manifest.toml").read_text())["version"] == facedef.__version__


def test_the_zip_installs_into_an_empty_profile_and_tracks_a_real_clip(tmp_path):
    archive = build.build_zip(Path(sys.executable), build.this_platform())
    assert archive.stat().st_size < 200e6
    blender = "{}.{}".format(*bpy.app.version)
    python = build.environment(f"bare{blender}", build.blender_requirements(blender))
    profile = tmp_path / "配置 100% 'profile'"
    profile.mkdir()
    output = subprocess.check_output(
        [python, "-c", INSTALL_AND_TRACK, archive, clip("single_face.mp4")],
        cwd=tmp_path,
        env={**os.environ, "BLENDER_USER_RESOURCES": str(profile)},
        text=True,
    )
    assert float(output.partition("moved")[2].split()[0]) > 0.001
