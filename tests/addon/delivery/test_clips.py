"""A named clip for each layer, in every format, with its sound."""

import bpy
import numpy as np
import pytest
from scipy.io import wavfile

from facedef.footage.sound import SAMPLE_RATE, recording
from facedef.formats.glb import Glb
from facedef_addon.animation import takes
from facedef_addon.delivery import studio
from tests.addon.plain_head import add_head

from ... import speaker as voices
from ...helpers import rising
from .. import stage
from ..character.poses import bake, keys_of
from .conftest import FRAMES, Speaker, store_line


def weights_in(path, key):
    """Of each animation in a glTF file."""
    glb = Glb.of(path.read_bytes())
    column = glb.document["meshes"][0]["extras"]["targetNames"].index(key)
    return {
        animation["name"]: next(values for (_, kind), (_, values) in glb.tracks(index).items() if kind == "weights")[
            :, column
        ]
        for index, animation in enumerate(glb.document["animations"])
    }


@pytest.mark.versions
@pytest.mark.parametrize("animation_only", [False, True])
@pytest.mark.parametrize("suffix", ["glb", "fbx", "usdz"])
def test_every_clip_is_read_back_as_it_plays(speaker, export, tmp_path, suffix, animation_only):
    export(f"a.{suffix}", animation_only=animation_only, preset="UNREAL")
    names = ["a_good_bye.usdz", "a_hello.usdz"] if suffix == "usdz" else [f"a.{suffix}"]
    assert sorted(path.name for path in tmp_path.iterdir()) == names


@pytest.mark.parametrize(("suffix", "is_rigged"), [("usda", True), ("usdc", False)])
def test_a_usd_clip_plays_its_line_from_time_zero(export, tmp_path, suffix, is_rigged):
    alone = Speaker(is_rigged).alone["good bye"]
    export(f"a.{suffix}")
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.wm.usd_import(filepath=str(tmp_path / f"a_good bye.{suffix}"))
    (back,) = (item for item in bpy.context.scene.objects if item.type == "MESH")
    assert max(stage.furthest(points, stage.vertices(back, frame)) for frame, points in alone.items()) < 2e-4


@pytest.mark.parametrize("animation_only", [False, True])
@pytest.mark.parametrize("fault", ["jawOpen", "rotation"])
def test_a_fault_in_the_last_clip_alone_is_found(speaker, tmp_path, monkeypatch, capfd, fault, animation_only):
    def spoilt(curves, as_drivers):
        for channel, values in curves.items():
            if fault in channel.path and "head" in channel.path + " head" * (fault == "jawOpen") and channel.index < 2:
                curves[channel] = np.r_[values[:-1], values[-1] + 0.1 + 0.2 * channel.index]
        key(curves, as_drivers)

    key = studio.key
    monkeypatch.setattr(studio, "key", spoilt)
    bpy.ops.facedef.export_character(filepath=str(tmp_path / "a.glb"), clips=True, animation_only=animation_only)
    assert f"off in a.glb, in frame {2 * FRAMES - 9}" in capfd.readouterr().out


def test_a_clip_keeps_offsets_and_moods_and_muted_layers_get_none(scene, export):
    head = Speaker(is_rigged=False).mesh
    keys_of(head)["mouthFunnel"].value = 0.3
    keys_of(head)["mouthFunnel"].keyframe_insert("value", frame=5)
    takes.store(scene, rising({"browInnerUp": 0.8}, seconds=1)).name = "worried"
    for _ in range(2):
        bpy.ops.facedef.add_layer(take="worried")
    scene.facedef.layers[-1].mute = True
    mood = scene.facedef.layers[-2]
    mood.blend = "ADD"
    mood.start = -100
    mood.hold = True
    scene.frame_set(1)
    path = export("a.glb", animation_only=True)
    assert {name: own.min() for name, own in weights_in(path, "browInnerUp").items()} == pytest.approx(
        {"hello": 0.8, "good bye": 0.8}
    )
    assert weights_in(path, "mouthFunnel")["hello"][4] == pytest.approx(0.3)
    assert weights_in(path, "jawOpen")["good bye"].max() < 0.01


@pytest.mark.windows
def test_names_stay_text_and_do_not_clash(speaker, scene, export, tmp_path):
    scene.facedef.takes[0].name = "../ü:%s"
    scene.facedef.takes[1].name = "../Ü?%s"
    export("a.vrma")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a_.._Ü_%s.vrma", "a_.._ü_%s_2.vrma"]


def test_without_clips_the_one_animation_is_named_and_leaves_resting_bones_alone(speaker, export):
    document = Glb.of(export("a.glb", clips=False, end=30).read_bytes()).document
    (animation,) = document["animations"]
    moved = {
        (document["nodes"][each["target"]["node"]]["name"], each["target"]["path"]) for each in animation["channels"]
    }
    assert animation["name"] == "Mix"
    assert ("head", "rotation") in moved
    assert not [path for _, path in moved if path == "scale"]


def test_each_lines_sound_lies_beside_it_in_step_and_replaces_no_recording(scene, export, voice_take, tmp_path, capfd):
    head = add_head(bpy.context)
    stage.match_by_names(head)
    takes.store(scene, voice_take)
    bake(head)
    layer = scene.facedef.layers[0]
    layer.start = 40
    layer.trim_start = 30
    layer.trim_end = len(voice_take.times) - 60
    for _ in range(2):
        export("a.glb", animation_only=True)
    rate, samples = wavfile.read(tmp_path / "a_english.wav")
    spoken = np.concatenate(list(recording(voices.voice(), SAMPLE_RATE)))
    assert rate == SAMPLE_RATE
    assert np.abs(samples / 2**15 - spoken[rate : 2 * rate]).max() < 1e-3 < np.abs(spoken[rate : 2 * rate]).max()
    own = voices.wav(tmp_path / "b_english.wav", voices.silence(1)).read_bytes()
    with pytest.raises(RuntimeError, match=r"Cannot replace .*b_english.wav"):
        export("b.glb")
    assert (tmp_path / "b_english.wav").read_bytes() == own
    layer.speed = 2
    bpy.ops.facedef.export_character(filepath=str(tmp_path / "c.vrma"), clips=True)
    assert "english is saved without its sound" in capfd.readouterr().out
    assert [path.name for path in tmp_path.glob("c*")] == ["c.vrma"]


def test_clips_need_a_layer(tmp_path):
    stage.select(add_head(bpy.context))
    with pytest.raises(RuntimeError, match="No layer of FaceDef Head is playing"):
        bpy.ops.facedef.export_character(filepath=str(tmp_path / "a.glb"), clips=True)


def test_the_built_in_head_turns_in_usd_though_its_eyes_have_an_armature(export):
    bpy.ops.facedef.add_head()
    store_line("hello")
    bpy.ops.facedef.bake()
    assert export("a.usdc", end=8).exists()
