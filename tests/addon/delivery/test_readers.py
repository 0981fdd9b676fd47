"""Readers that are not ours, nor Blender's, play the clips as Blender does."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef.formats.glb import Glb
from facedef_addon.common.arrays import HEAD_TO_BLENDER

from .. import stage
from .conftest import FRAMES, Speaker

pytestmark = pytest.mark.xdist_group("readers")
ROOT = Path(__file__).parents[3]
MM = 1e-3


@pytest.fixture(scope="module")
def three():
    folder = ROOT / ".cache" / "readers"
    shutil.copytree(ROOT / "tests" / "readers", folder, dirs_exist_ok=True)
    npm = shutil.which("npm") or pytest.skip("npm is not installed")
    subprocess.run([npm, "install", "--silent", "--no-audit", "--ignore-scripts"], cwd=folder, check=True)

    def read(path, frame, *meshes):
        command = ["node", folder / "read.js", path, str(frame / 30), *meshes]
        file = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        assert file["errors"] == []
        return file["clips"]

    return read


def assert_same_surface(points, others):
    assert max(stage.furthest(points, others), stage.furthest(others, points)) < 0.2 * MM


@pytest.mark.parametrize("is_rigged", [True, False])
def test_three_plays_each_line_alone_with_or_without_its_meshes(three, export, is_rigged):
    speaker = Speaker(is_rigged)
    whole = export("whole.glb", preset="WEB")
    bare = export("bare.glb", preset="WEB", animation_only=True)
    assert bare.stat().st_size < 0.1 * whole.stat().st_size
    assert Glb.of(bare.read_bytes()).document["nodes"] == Glb.of(whole.read_bytes()).document["nodes"]
    for frame, files in ((0, [whole]), (10, [bare, whole])):
        clips = three(files[0], frame, *files[1:])
        assert list(clips) == ["hello", "good_bye"]
        for clip, alone in zip(clips.values(), map(speaker.alone.get, ["hello", "good bye"]), strict=True):
            assert clip["seconds"] == pytest.approx((FRAMES - 1) / 30)
            assert_same_surface(np.array(clip["vertices"]) @ HEAD_TO_BLENDER.T, alone[frame])


def test_three_vrm_finds_expressions_gaze_and_head(three, speaker, export, tmp_path):
    export("a.vrma")
    hello = three(tmp_path / "a_hello.vrma", FRAMES - 1)["hello"]
    bye = three(tmp_path / "a_good bye.vrma", 0)["good bye"]
    assert hello["expressions"]["jawOpen"] == pytest.approx(0.6, abs=0.01)
    assert hello["expressions"]["aa"] > 0.6
    wanted = {"blinkLeft": 0.5, "blinkRight": 0, "eyeBlinkLeft": 0.5, "mouthSmileRight": 0.35, "jawOpen": 0, "aa": 0}
    assert {name: bye["expressions"][name] for name in wanted} == pytest.approx(wanted, abs=0.01)
    turns = Rotation.from_quat([hello["head"], bye["head"], hello["gaze"]]).as_euler("YXZ", degrees=True)
    assert_allclose(turns, [(20, 0, 0), (0, 5, 4), (14, 0, 0)], atol=0.1)
    export("b.vrma", perfect_sync=True)
    assert "aa" not in three(tmp_path / "b_hello.vrma", 0)["hello"]["expressions"]


@pytest.mark.parametrize(
    ("preset", "up", "unit", "root"), [("UNITY", "Y", 1, "Rig"), ("UNREAL", "Z", 0.01, "Armature")]
)
def test_ufbx_plays_each_take_in_the_engines_axes_and_unit(speaker, export, preset, up, unit, root):
    pytest.importorskip("ufbx")
    path = export("a.fbx", preset=preset)
    command = [sys.executable, ROOT / "tests" / "readers" / "read_fbx.py", path, str(10 / 30)]
    file = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert (file["up"], file["unit"]) == (up, pytest.approx(unit))
    assert_allclose(file["scales"][root], 1, atol=1e-4)
    assert list(file["clips"]) == ["hello", "good bye" if preset == "UNITY" else "good_bye"]
    for clip, alone in zip(file["clips"].values(), map(speaker.alone.get, ["hello", "good bye"]), strict=True):
        assert clip["span"] == pytest.approx([0, (FRAMES - 1) / 30], abs=1e-4)
        axes = HEAD_TO_BLENDER.T if up == "Y" else np.eye(3)
        assert_same_surface(unit * np.array(clip["vertices"]) @ axes, alone[10])
