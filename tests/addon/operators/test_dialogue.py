from dataclasses import replace

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef.common.units import MM
from facedef_addon.animation import takes
from tests.addon.plain_head import add_head

from ... import speaker
from ...helpers import rising
from .. import stage
from ..panels.test_sidebar import drawn
from .test_track_video import track

has_sound = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")


def performing(scene, take, video=""):
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    takes.store(scene, take, str(video))
    bpy.ops.facedef.add_layer()
    return item


def frame_of(take, viseme):
    return 1 + int(take.visemes[:, viseme].argmax())


def tongue(item, frame=None):
    """Its points, with Z up and the face towards -Y."""
    slot = next(index for index, material in enumerate(item.data.materials) if "Tongue" in material.name)
    own = {vertex for polygon in item.data.polygons if polygon.material_index == slot for vertex in polygon.vertices}
    return stage.vertices(item, frame)[sorted(own)]


def heard_at(scene, tmp_path):
    """The second at which the scene's sound begins."""
    from scipy.io import wavfile

    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM", format="S16")
    rate, mix = wavfile.read(tmp_path / "mix.wav")
    return np.argmax(np.abs(mix[:, 0]) > 2000) / rate


FIRST_SOUND = np.argmax(np.abs(speaker.samples()) > 2000 / 2**15) / 16_000


def test_articulation_runs_from_the_picture_alone_to_crisper(scene, spoken_take):
    frame = frame_of(spoken_take, 2)
    picture = replace(spoken_take, expressions=spoken_take.expressions - spoken_take.articulation, sound=None)
    seen = stage.marks(performing(scene, replace(picture, articulation=None)), frame)
    item = performing(scene, spoken_take)
    moves = []
    for value in (0, 1, 1.5):
        scene.facedef.layers[-1].articulation = value
        bpy.ops.facedef.bake()
        points = stage.marks(item, frame)
        moves.append(np.abs(points - points[168] - seen + seen[168]).max() / MM)
    assert moves[0] < 0.2 < 1.5 < moves[1] < 0.8 * moves[2]


def test_the_tongue_rises_for_an_l_and_comes_forward_for_a_th(scene, voice_take):
    scene.facedef.head_motion = False
    item = performing(scene, voice_take)
    rest = tongue(item, 1)
    tip = rest[:, 1].argmin()
    assert tongue(item, frame_of(voice_take, 8))[tip, 2] > rest[tip, 2] + 2 * MM
    assert tongue(item, frame_of(voice_take, 10))[tip, 2] < rest[tip, 2]
    assert tongue(item, frame_of(voice_take, 3))[tip, 1] < rest[tip, 1] - 5 * MM


@pytest.mark.parametrize("keys", ["own", "generated"])
def test_a_tongue_that_is_out_clears_the_lower_lip(keys):
    item = add_head(bpy.context)
    stage.select(item)
    if keys == "generated":
        item.shape_key_clear()
        bpy.ops.facedef.generate_keys()
    blocks = item.data.shape_keys.key_blocks
    rest = tongue(item)
    blocks["tongueUp"].value = 1
    assert (tongue(item) - rest)[rest[:, 1].argmin(), 2] > 5 * MM
    blocks["tongueUp"].value = 0
    blocks["jawOpen"].value = 0.4
    blocks["tongueOut"].value = 1
    _, height, depth = stage.marks(item)[14]
    points = tongue(item)
    assert -points[:, 1].min() > depth + 10 * MM
    assert points[np.abs(-points[:, 1] - depth) < 5 * MM, 2].min() > height


@has_sound
@pytest.mark.versions
def test_a_voice_is_spoken_with_its_sound_and_a_photo_is_its_mood(scene, tmp_path):
    item = track(speaker.voice())
    middles = [1 + round(30 * np.mean(max(speaker.spans(name), key=np.ptp))) for name in ("PP", "aa")]
    assert stage.openings(item, middles[0] - 1)[2] < 2.5 < 8 < stage.openings(item, middles[1] - 1)[2]
    assert heard_at(scene, tmp_path) == pytest.approx(FIRST_SOUND, abs=0.02)
    jaw = stage.weight(item, "jawOpen", middles[1])
    smile = rising({"mouthSmile": 0.6})
    photo = facedef.Take(
        "photo", np.zeros(1), smile.expressions[-1:], smile.rotations[:1], np.zeros((1, 3)), np.ones(1), 0
    )
    takes.store(scene, photo)
    bpy.ops.facedef.add_layer()
    assert min(stage.weight(item, "mouthSmileLeft", frame) for frame in (1, *middles, 240)) > 0.55
    assert stage.weight(item, "jawOpen", middles[1]) == pytest.approx(jaw, abs=0.02)


@has_sound
@pytest.mark.parametrize("apart", [False, True])
def test_the_panel_says_how_late_the_sound_was_and_the_scenes_is_moved(apart, scene, spoken_clip, tmp_path):
    late = speaker.silence(0.3), speaker.samples()
    if apart:
        track(spoken_clip, sound_file=str(speaker.wav(tmp_path / "boom.wav", *late)))
    else:
        track(speaker.dubbed(tmp_path / "a.mp4", spoken_clip, *late))
    offset = takes.load(scene.facedef.takes[0]).sound_offset
    assert offset == pytest.approx(0.3, abs=0.03)
    assert (
        f"Recording starts {offset:.2f} s before" if apart else f"Sound was {offset:.2f} s late; now in step"
    ) in drawn().lines
    bpy.ops.facedef.add_sound()
    assert heard_at(scene, tmp_path) == pytest.approx(FIRST_SOUND + 0.3 - offset, abs=0.02)


def test_without_sound_there_is_no_articulation_and_no_viseme(scene, spoken_clip):
    track(spoken_clip, sound=False, end=20)
    assert "Articulation" not in drawn().text
    assert "Tracked from the picture alone" in drawn().lines
    with pytest.raises(RuntimeError, match="has no visemes"):
        bpy.ops.facedef.show_visemes()


@pytest.mark.versions
def test_visemes_are_marked_at_the_layers_time_and_the_users_markers_stay(scene, voice_take):
    performing(scene, voice_take)
    scene.facedef.layers[0].start = 101
    scene.timeline_markers.new("PP", frame=3)
    for _ in range(2):
        bpy.ops.facedef.show_visemes()
    marked = sorted(marker.frame for marker in scene.timeline_markers if marker.name == "SS")
    starts = [101 + 30 * (start - 0.05) for start, _ in speaker.spans("SS")]
    assert_allclose(marked, starts, atol=2)
    scene.timeline_markers[-1].name = "mine"
    bpy.ops.facedef.show_visemes(show=False)
    assert [marker.name for marker in scene.timeline_markers] == ["PP", "mine"]


def test_a_voice_that_cannot_be_read_leaves_the_scene_as_it_was(tmp_path):
    (tmp_path / "a.mp3").write_text("words " * 50)
    before = stage.inventory()
    with pytest.raises(RuntimeError, match=r"a\.mp3 is not a sound file that can be read"):
        track(tmp_path / "a.mp3")
    assert stage.inventory() == before
