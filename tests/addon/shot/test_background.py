"""What Blender really shows and plays in a shot."""

import wave

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import facedef
from facedef.footage.video import Video
from facedef_addon.animation import takes
from facedef_addon.common.arrays import read
from facedef_addon.shot import sound

from ... import acting, footage
from .. import stage

pytestmark = pytest.mark.versions
STEP = 6  # grey levels between the corners of two pictures


def set_up(scene, path, **options):
    take = facedef.track(path, lens=105, **options)
    takes.store(scene, take, str(path))
    bpy.ops.facedef.setup_shot()
    return take


def sampler(image, places):
    """A function from the number of a picture to its grey levels at places (p, 2), as Blender decodes them."""
    image.colorspace_settings.name = "Non-Color"
    tree = bpy.data.node_groups.new("Probe", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = "NodeGroupInput", "GeometryNodeInputPosition", "GeometryNodeImageTexture", "GeometryNodeSetPosition"
    source, place, texture, move = map(tree.nodes.new, kinds)
    texture.inputs["Image"].default_value = image
    tree.links.new(place.outputs[0], texture.inputs["Vector"])
    tree.links.new(texture.outputs["Color"], move.inputs["Position"])
    tree.links.new(source.outputs[0], move.inputs[0])
    tree.links.new(move.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    probe = stage.link("Probe", bpy.data.meshes.new("Probe"))
    probe.data.from_pydata([(*each, 0) for each in places], [], [])
    probe.modifiers.new("Probe", "NODES").node_group = tree

    def levels(number):
        texture.inputs["Frame"].default_value = number
        return 255 * read(probe.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices, "co").mean(axis=1)

    return levels


@pytest.mark.parametrize(
    ("name", "timing"),
    [
        ("dropped.mp4", "(N+3*gt(N,4)+5*gt(N,11))/30"),
        ("dropped.mkv", "(N+3*gt(N,4)+5*gt(N,11))*1001/30000"),
        ("slowing.mov", "N/30+N*N/1700"),
        ("steady.ts", "N*1001/30000"),
    ],
)
def test_each_frame_shows_the_picture_that_its_face_was_fitted_to(scene, name, timing, tmp_path):
    pictures = [acting.portrait_of(angles=(0, 0, 0))] * 30
    pictures = [np.roll(picture, 2 * number - 30, axis=1) for number, picture in enumerate(pictures)]
    for number, picture in enumerate(pictures):
        picture[:48, :48] = 30 + STEP * number
    stamps = "-vf", f"settb=1/30000,setpts='({timing})/TB'", "-fps_mode", "vfr", "-enc_time_base", "1/30000"
    options = *stamps, "-c:v", "libx264", "-crf", 10, "-pix_fmt", "yuv420p"
    scene.render.fps = 24
    scene.frame_end = 1
    take = set_up(scene, acting.film(tmp_path / name, pictures, options=options), start=2)
    background = scene.camera.data.background_images[0]
    levels = sampler(background.image, [(0.05, 0.95)])
    for frame in range(1, scene.frame_end):
        scene.frame_set(frame)
        shown = round((levels(frame + background.image_user.frame_offset)[0] - levels(1)[0]) / STEP) - 2
        assert_allclose(scene.facedef.shot.face.location, take.positions[shown], atol=1e-5)
        if frame < scene.frame_end - 4:  # Blender's numbers can end before the clip does
            assert abs(shown - np.abs(take.times - (frame - 1) / 24).argmin()) <= 1


@pytest.mark.parametrize("form", ["narrow pixels.mp4", "90.mp4", "mirrored.mp4", "mirrored 90.mov"])
def test_the_picture_fills_the_camera_as_it_was_tracked(scene, form, short_clip, tmp_path):
    path = footage.convert(short_clip, tmp_path, form)
    set_up(scene, path)
    assert_fills_the_camera(scene, list(Video(path))[-1][1], 18)


def assert_fills_the_camera(scene, picture, number):
    """A background is fitted into the frame by its display aspect, and then flipped, scaled and turned."""
    background = scene.camera.data.background_images[0]
    picture = picture.mean(axis=2)
    own = bpy.data.images.load(background.image.filepath).size
    size = np.multiply(own, background.image.display_aspect)
    frame = np.array(picture.shape[::-1])
    size *= (frame / size).min() * background.scale * (1 - 2 * np.array([background.use_flip_x, background.use_flip_y]))
    pixels = np.mgrid[4 : frame[0] : 9, 4 : frame[1] : 9].reshape(2, -1).T
    unturned = (pixels + 0.5 - frame / 2) @ [1, -1j] * np.exp(1j * background.rotation)
    found = sampler(background.image, np.c_[unturned.real, unturned.imag] / size + 0.5)(number)
    assert background.frame_method == "FIT"
    assert np.abs(found - picture[pixels[:, 1], pixels[:, 0]]).mean() < 2


@pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this Blender has no sound")
@pytest.mark.parametrize(("name", "lead"), [("a.mp4", 0.41), ("a.mkv", 0.41), ("a.ts", 0.41), ("a.mp4", -0.15)])
def test_a_beep_falls_on_its_own_picture(scene, name, lead, short_clip, tmp_path):
    set_up(scene, footage.with_beep(short_clip, tmp_path / name, lead), start=3)
    scene.frame_end = 30  # of a Matroska file, Blender also plays the encoder's 23 ms of warming up
    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM", format="S16")
    with wave.open(str(tmp_path / "mix.wav")) as mix:
        level = np.frombuffer(mix.readframes(10**6), "<i2")[:: mix.getnchannels()]
        assert np.argmax(level > 3000) / mix.getframerate() == pytest.approx(
            0.2, abs=(0.8 if "mkv" in name else 0.5) / 30
        )


@pytest.mark.parametrize(("first", "count", "orientation"), [(1001, 3, 1), (7, 1, 1), (1, 3, 6), (1, 3, 7), (0, 3, 2)])
def test_numbered_photos_show_upright(scene, first, count, orientation, tmp_path):
    face = acting.portrait_of({"eyeBlinkLeft": 1}, (15, 0, 0))
    stored = {1: face, 2: face[:, ::-1], 6: np.rot90(face), 7: np.rot90(face, -1)[::-1]}[orientation]
    for number in range(first, first + count):
        path = footage.phone_photo(tmp_path / f"take2_{number:04}.jpg", np.ascontiguousarray(stored), orientation)
    set_up(scene, path)
    scene.frame_set(count)
    assert_fills_the_camera(scene, face, count + scene.camera.data.background_images[0].image_user.frame_offset)


def test_pictures_whose_last_number_is_not_their_frame_are_refused_with_advice(scene, tmp_path):
    for number in (1, 2):
        path = footage.phone_photo(tmp_path / f"a_{number}_v2.jpg", acting.portrait_of())
    with pytest.raises(RuntimeError, match="misreads the frame"):
        set_up(scene, path)
    assert not bpy.data.cameras


def test_closing_removes_a_renamed_strip_and_restores_the_size_under_another_camera(scene, short_clip, tmp_path):
    set_up(scene, footage.with_beep(short_clip, tmp_path / "a.mp4", 0))
    for strip in sound.strips(scene):
        strip.name = "Mine now"
    scene.camera = mine = stage.link("Bound to a marker", bpy.data.cameras.new("Mine"))
    bpy.ops.facedef.close_shot()
    assert (len(sound.strips(scene)), len(bpy.data.sounds), scene.render.resolution_x) == (0, 0, 1920)
    assert scene.camera == mine
