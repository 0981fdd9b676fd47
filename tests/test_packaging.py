"""The zip and the wheel, each in an environment that has nothing of this checkout."""

import os
import re
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import numpy
import pytest

import build
import facedef
from tools.downloads import clip

INSTALL_AND_TRACK = """
import importlib.util, sys, bpy, numpy
assert not any(map(importlib.util.find_spec, ["facedef", "cv2", "scipy"]))
bpy.ops.wm.read_factory_settings(use_empty=True)
try:
    bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
except RuntimeError as error:
    print("refused:", str(error).replace("\\n", " "))
assert not hasattr(bpy.context.scene, "facedef")
bpy.ops.extensions.package_install_files(filepath=sys.argv[2], repo="user_default", enable_on_install=True)
bpy.ops.facedef.track_video(filepath=sys.argv[3])
bpy.ops.facedef.setup_shot()
print("warnings", __import__("addon_utils")._extensions_warnings_get())
poses = []
for frame in (1, 40):
    bpy.context.scene.frame_set(frame)
    mesh = bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    poses.append([vertex.co[:] for vertex in mesh.vertices])
print("moved", numpy.abs(numpy.diff(poses, axis=0)).max())
"""


def bare_python(folder):
    """One that has this Blender and what Blender brings, but none of the zip's wheels."""
    venv.create(folder, symlinks=True)
    packages = Path(numpy.__file__).parent.parent
    for name in (
        "bpy",
        "numpy",
        "numpy.libs",
        "requests",
        "urllib3",
        "idna",
        "certifi",
        "charset_normalizer",
        "zstandard",
    ):
        (folder / packages.relative_to(sys.prefix) / name).symlink_to(packages / name)
    return folder / "bin" / "python"


@pytest.mark.versions
@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_the_wrong_zip_says_so_and_the_right_one_then_tracks_a_real_clip(tmp_path):
    built = os.environ.get("FACEDEF_ZIPS")
    target = build.this_platform()  # CI builds them once, for all Blenders
    wrong, archive = (
        Path(built, build.zip_name(target, each)) if built else build.build_zip(Path(sys.executable), target, each)
        for each in sorted(build.PYTHONS, key=lambda each: each == build.this_python())
    )
    with zipfile.ZipFile(archive) as extension:  # or else the add-on would try to download them
        core = extension.open(next(name for name in extension.namelist() if name.startswith("wheels/facedef-")))
        assert tomllib.loads(extension.read("blender_manifest.toml").decode())["version"] == facedef.__version__
        networks = {"facedef/data/face_landmarker.task", "facedef/data/whisper-tiny-encoder.safetensors"}
        assert networks <= set(zipfile.ZipFile(core).namelist())
    assert archive.stat().st_size < 200e6
    profile = tmp_path / "配置 100% 'profile'"
    profile.mkdir()
    output = subprocess.check_output(
        [bare_python(tmp_path / "python"), "-c", INSTALL_AND_TRACK, wrong, archive, clip("single_face.mp4")],
        cwd=tmp_path,
        env={**os.environ, "BLENDER_USER_RESOURCES": str(profile), "FACEDEF_NETWORKS": ""},
        text=True,
    )
    assert float(output.partition("moved")[2].split()[0]) > 0.001
    assert "warnings {}" in output
    assert re.search(r"refused:.*(3\.11.*3\.13|3\.13.*3\.11)", output)


def test_the_addon_never_loads_a_second_ffmpeg_into_blender():
    source = "".join(path.read_text(encoding="utf-8") for path in (build.ROOT / "facedef_addon").rglob("*.py"))
    modules = set(re.findall(r"from (facedef\.\S+) import", source))
    script = f"import sys, {', '.join(modules)}; print('av' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
