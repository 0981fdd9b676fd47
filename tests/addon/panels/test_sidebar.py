"""What the panels say. Blender makes no layout without a window, so their drawing is written down instead."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from facedef_addon import panels
from facedef_addon.animation import takes
from facedef_addon.operators import track
from facedef_addon.panels import thumbnails
from tests.addon.plain_head import add_head

from ... import acting
from ...helpers import DATA, rising
from .. import stage

pytestmark = pytest.mark.versions


class Sheet:
    """It looks every operator and property up in Blender, so a wrong name fails."""

    def __init__(self):
        self.lines = []
        self.buttons = {}

    def __getattr__(self, name):
        assert name in bpy.types.UILayout.bl_rna.functions
        return lambda *arguments, **options: self

    def label(self, text="", **options):
        self.lines.append(text)

    def prop(self, owner, name, **options):
        self.lines.append(f"{owner.bl_rna.properties[name].name}={getattr(owner, name)}")

    def operator(self, name, text=None, **options):
        call = getattr(bpy.ops.facedef, name.removeprefix("facedef."))
        settings = SimpleNamespace()
        text = call.get_rna_type().name if text is None else text
        self.lines.append(text)
        self.buttons[text] = lambda **more: call(**vars(settings), **more)
        return settings

    @property
    def text(self):
        return " ".join(self.lines)


class Context:
    region = SimpleNamespace(width=280)
    preferences = SimpleNamespace(system=SimpleNamespace(ui_scale=1))

    def __getattr__(self, name):
        return getattr(bpy.context, name)


def drawn(kinds=bpy.types.Panel):
    sheet = Sheet()
    for each in (each for each in panels.CLASSES if issubclass(each, kinds)):
        if getattr(each, "poll", bool)(Context()):
            ours = [vars(base) for base in each.__mro__ if base.__module__.startswith("facedef_addon")]
            methods = {name: value for own in ours[::-1] for name, value in own.items() if callable(value)}
            type("Drawn", (), methods | {"layout": sheet})().draw(Context())
    return sheet


@pytest.fixture
def head(scene, acted_take, acted_clip):
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    takes.store(scene, acted_take, str(acted_clip))
    bpy.ops.facedef.bake()
    return item


def test_the_default_cube_is_named_at_once_and_the_offered_head_stands_clear_of_it():
    bpy.ops.mesh.primitive_cube_add()
    assert "Cube has no face" in drawn().text
    drawn().buttons["Add the Built-in Head"]()
    assert stage.vertices(bpy.context.object)[:, 0].min() > 2
    assert "has no face" not in drawn().text


def test_the_built_in_heads_eyes_are_white_in_solid_shading():
    bpy.ops.facedef.add_head()
    red, green, blue, _ = bpy.context.object.data.materials["FaceDef Sclera"].diffuse_color
    assert min(green, blue) > 0.8 * red > 0.5


def test_a_drive_that_waits_is_told_and_its_button_applies_it(head):
    assert "Apply Drive" not in drawn().buttons
    head.facedef.drive = "KEYS"
    drawn().buttons["Apply Drive"]()
    assert head.facedef.rigged_as == "KEYS"
    assert "Apply Drive" not in drawn().buttons


def test_the_two_ways_to_bake_have_names_of_their_own(head):
    buttons = drawn().buttons
    assert not [name for name in buttons if "Bake" in name]
    buttons["Keep Mix as Action"]()
    assert head.data.shape_keys.animation_data.action.use_fake_user
    buttons["Play on Character"]()
    assert not head.data.shape_keys.animation_data.action.use_fake_user


def test_the_comparison_is_of_the_highlighted_layer_and_not_of_the_list(head, scene, acted_take, acted_clip):
    takes.store(scene, acted_take, str(acted_clip)).name = "other"
    drawn().buttons["Compare with Footage"]()
    assert scene.facedef.shot.take_uid == scene.facedef.takes["acted"].uid
    bpy.ops.facedef.add_layer(take="other")
    drawn().buttons["Compare “other”"]()
    assert scene.facedef.shot.take_uid == scene.facedef.takes["other"].uid
    assert "Drag Pins" in drawn().buttons


def test_the_mixers_plus_tracks_a_clip_into_the_mix(head, scene, short_clip):
    drawn(bpy.types.Menu).buttons["Track a Video into the Mix..."](filepath=str(short_clip))
    assert [(layer.take, layer.mute) for layer in scene.facedef.layers] == [("acted", False), ("short", False)]
    assert "Plays from frame 1 to 18" in drawn().text
    assert "average" in drawn().text
    gaps = np.array([stage.openings(head, frame)[2] for frame in range(14, 21)])
    assert np.abs(np.diff(gaps)).max() < 0.5 * np.ptp(gaps)  # the shorter one eases out


def test_ignoring_takes_a_part_and_removes_pins_only_when_asked(head, scene):
    entry = scene.facedef.takes[0]
    frame = 1 + acting.middle("open")
    wink = stage.openings(head, 1 + acting.middle("wink"))
    opened = stage.openings(head, frame)
    bpy.ops.facedef.compare()
    bpy.ops.facedef.ignore_range(start=12, end=frame + 9, part="MOUTH")
    assert stage.openings(head, frame)[2] < 0.3 * opened[2]
    assert stage.openings(head, 1 + acting.middle("wink"))[0] == pytest.approx(wink[0], abs=0.1)
    assert f"Ignored mouth 12 to {frame + 9}" in drawn().text
    for pinned in (frame, 100):
        scene.frame_set(pinned)
        bpy.ops.facedef.add_pin(landmark=17, x=200, y=340)
    for asked, left in ((False, [frame - 1, 99]), (True, [99])):
        bpy.ops.facedef.ignore_range(start=frame, end=frame, remove_pins=asked)
        assert [pin.frame for pin in entry.pins] == left


def test_a_second_video_is_asked_about_and_the_answer_can_keep_the_first(head, scene, short_clip):
    assert track.playing_already(bpy.context) == ["acted"]
    track._choices(str(short_clip), menu := SimpleNamespace(layout=Sheet()), bpy.context)
    menu.layout.buttons["Keep It, Muted"]()
    assert track.playing_already(bpy.context) == ["short"]
    assert len(scene.facedef.layers) == 2


def picture(entry):
    thumbnails.icon_of(entry)
    icon = list(thumbnails._icons().values())[-1]
    return np.array(icon.image_pixels_float).reshape(*icon.image_size, 4)[::-1, :, :3]


def test_thumbnails_show_the_footage_or_else_the_expression(scene, short_clip, tmp_path):
    acting.ffmpeg("-i", short_clip, "-vf", "colorchannelmixer=rr=0.6", tmp_path / "green.mp4")
    bpy.ops.facedef.track_video(filepath=str(tmp_path / "green.mp4"))
    takes.store(scene, rising({}))
    takes.store(scene, rising({"jawOpen": 1}))
    filmed, shut, opened = map(picture, scene.facedef.takes)
    assert filmed[40:56, 40:56, 0].mean() < filmed[40:56, 40:56, 1].mean()
    assert shut[40:56, 40:56, 0].mean() > shut[40:56, 40:56, 1].mean()
    assert np.abs(shut - opened)[:40].mean() < 0.1 * np.abs(shut - opened)[60:].mean()


def test_a_released_file_draws_and_its_take_gets_a_thumbnail():
    bpy.ops.wm.open_mainfile(filepath=str(DATA / "version1.blend"))
    assert "Play on Character" in drawn().buttons
    assert picture(bpy.context.scene.facedef.takes[0]).std() > 0.1
