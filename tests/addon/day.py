"""A day's work as a state machine: the steps, and what must hold after each."""

import tempfile
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy.spatial.transform import Rotation

from facedef import Take
from facedef.common.arkit import INDEX
from facedef.controls.bezier import Keys
from facedef.takes import mixing
from facedef_addon.animation import takes
from facedef_addon.animation.timing import timeline_range
from facedef_addon.common import ledger
from facedef_addon.common.curves import fcurves, set_keys
from facedef_addon.common.playing import is_ours, our_strips, our_users, plays_ours, slot_of

from . import stage

FACE = ["jawOpen", "eyeBlinkLeft", "eyeBlinkRight", "browInnerUp", "mouthSmileLeft", "mouthSmileRight"]
OWN = 4  # keys that only the animator moves
LIFT = 0.125  # that the animator adds to a curve of FaceDef's, over half a second
FADING = 0.03  # by which a curved fade can differ from the line between two keys
KEY_STEP = 1 / 12  # seconds between two keys, at most
SECONDS = {"short": 1.5, "long": 3.0}
RATES = [(24, 1), (25, 1), (30, 1), (60, 1), (24, 1.001)]
SLIDERS = {"strength": (0, 0.5, 1), "jaw": (0.3, 1), "head": (0, 1), "start": (-5, 1, 20), "speed": (0.5, 1, 2)}
SLIDERS |= {"trim_start": (0, 7), "trim_end": (0, 5), "mute": (False, True), "blend": ("MIX", "ADD", "REPLACE")}
expressions = st.sampled_from(FACE)
numbers = st.integers(0, 5)


def waves(name, rate):
    times = np.arange(round(SECONDS[name] * rate) + 1) / rate
    weights = np.zeros((len(times), 52))
    for number, each in enumerate(FACE):
        weights[:, INDEX[each]] = 0.2 + 0.15 * np.sin(3 * times + number + rate)
    turns = Rotation.from_rotvec(np.outer(np.sin(times), [0, 0.3, 0])).as_matrix()
    return Take(name, times, weights, turns, np.zeros((len(times), 3)), np.ones(len(times)), 0)


def flat_face():
    """Small, so that a step is quick. Each key moves vertices of its own."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=7, y_subdivisions=7, size=0.2, rotation=(np.pi / 2, 0, 0))
    item = bpy.context.object
    item.shape_key_add(name="Basis")
    for number, name in enumerate([*FACE, *(f"Own {each}" for each in range(OWN))]):
        key = item.shape_key_add(name=name, from_mix=False)
        key.value = 0
        for point in key.data[6 * number : 6 * number + 5]:
            point.co.z += 0.02
    return item


class Day(RuleBasedStateMachine):
    """It holds none of Blender's data, since opening a file would leave that dangling."""

    @initialize(rigged=st.booleans())
    def begin(self, rigged):
        bpy.ops.wm.read_homefile(use_empty=True)
        self.folder = tempfile.TemporaryDirectory()
        self.scene.render.fps = 30
        face = flat_face()
        if rigged:
            stage.skin(face, stage.spine(), "mixamorig:Head")
        stage.select(face)
        stage.match_by_names(face, face.find_armature())
        for name, rate in zip(SECONDS, (30, 24), strict=True):
            takes.store(self.scene, waves(name, rate))
        bpy.ops.facedef.add_layer(take="long")
        self.own = {}  # by the key's index: its frames and values
        self.walks = False  # whether the animator has keyed the character's place
        self.trims = {}  # in seconds, by the layer's index and the trim's name, where they are not zero
        self.offset = 0  # frames by which FaceDef's strip has been moved
        self.moved_track = None  # the name of that strip's track
        self.has_removed = False  # since FaceDef last keyed by a button
        self.tolerance = 0
        self.renamed = 0
        self.lifts = {}  # by expression: the keyed frames at which its offset rises, is whole and has fallen

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()

    @property
    def scene(self):
        return bpy.context.scene

    @property
    def face(self):
        return next(item for item in self.scene.objects if item.type == "MESH")

    @property
    def owner(self):
        return self.face.find_armature() or self.face

    @property
    def keys(self):
        return self.face.data.shape_keys

    @property
    def layers(self):
        return self.scene.facedef.layers

    @property
    def rate(self):
        return self.scene.render.fps / self.scene.render.fps_base

    def key(self, expression):
        return self.keys.key_blocks[1 + FACE.index(expression)]

    def curve(self, expression):
        return stage.curve_of(self.keys, self.key(expression).path_from_id("value"))[0]

    def strip(self):
        return next(iter(our_strips(self.keys.animation_data)), None) if self.keys.animation_data else None

    def track_name(self):
        return next(track.name for track in self.keys.animation_data.nla_tracks if self.strip() in track.strips[:])

    def strip_holds_only_the_take(self):
        """Or else the animator's own keys would move and be muted with it."""
        return all(each.is_ours for each in ledger.entries(self.strip().action, slot_of(self.strip())))

    def plays_it_once(self):
        return len(our_users(self.keys)) == 1

    def shares_its_strip(self):
        """With the object. Blender then makes that action active at the next key, where it plays unmoved."""
        return self.strip().action == getattr(self.owner.animation_data, "action", None)

    def active_curves(self):
        data = self.keys.animation_data
        return list(fcurves(data.action, getattr(data, "action_slot", None))) if data and data.action else []

    def keyed_anew(self, tolerance=0):
        self.has_removed = False
        self.tolerance = tolerance

    # FaceDef's operators and sliders.

    @precondition(lambda self: len(self.layers) < 3)
    @rule(take=st.sampled_from(list(SECONDS)))
    def add_layer(self, take):
        bpy.ops.facedef.add_layer(take=take)
        self.keyed_anew()

    @precondition(lambda self: len(self.layers) > 1)
    @rule()
    def remove_layer(self):
        self.scene.facedef.active_layer = last = len(self.layers) - 1
        bpy.ops.facedef.remove_layer()
        self.trims = {place: seconds for place, seconds in self.trims.items() if place[0] != last}

    @rule(number=numbers, name=st.sampled_from(list(SLIDERS)), choice=numbers)
    def slide(self, number, name, choice):
        index = number % len(self.layers)
        value = SLIDERS[name][choice % len(SLIDERS[name])]
        setattr(self.layers[index], name, value)
        if name.startswith("trim"):
            self.trims[index, name] = value / self.rate

    @rule()
    def resume(self):
        bpy.ops.facedef.update_mix()
        self.keyed_anew()

    @precondition(lambda self: any(not layer.mute for layer in self.layers))
    @rule(tolerance=st.sampled_from([0, 0.01]))
    def keep_as_action(self, tolerance):
        bpy.ops.facedef.bake(mix=True, tolerance=tolerance)
        self.keyed_anew(tolerance)

    @precondition(lambda self: len(self.layers) < 3)
    @rule(take=st.sampled_from(list(SECONDS)))
    def play_alone(self, take):
        if self.strip() and self.keys.animation_data.nla_tracks[0].name != "FaceDef":
            self.strip().mute = self.strip_holds_only_the_take()  # or it would play on as an earlier line
        bpy.ops.facedef.bake(take=take)
        self.keyed_anew()

    @precondition(lambda self: len(self.layers) < 3)
    @rule(take=st.sampled_from(list(SECONDS)))
    def play_after(self, take):
        bpy.ops.facedef.bake(take=take, existing="AFTER")
        self.keyed_anew()

    @rule(on=st.booleans())
    def reduce_keys(self, on):
        self.owner.facedef.tolerance = 0.2
        self.owner.facedef.reduce_keys = on

    @precondition(lambda self: self.lifts)
    @rule()
    def clear_offsets(self):
        bpy.ops.facedef.clear_offsets()
        self.lifts = {}

    @rule(expression=expressions, scale=st.sampled_from([0.5, 1]))
    def scale_a_row(self, expression, scale):
        self.owner.facedef.expressions[expression].scale = scale

    @rule(expression=expressions, renames=st.booleans())
    def preview(self, expression, renames):
        bpy.ops.facedef.preview_expression(expression=expression)
        if renames:
            self.rename_key(expression)

    @rule(frame=st.integers(1, 40))
    def teach_the_brows(self, frame):
        before = [takes.load(entry).expressions for entry in self.scene.facedef.takes]
        self.scene.frame_set(frame)
        played = self.key("browInnerUp").value
        self.key("browInnerUp").value = 0.45
        with suppress(RuntimeError):  # no take plays there, or its sliders are at zero
            bpy.ops.facedef.teach()
        for entry, earlier in zip(self.scene.facedef.takes, before, strict=True):
            changes = np.delete(takes.load(entry).expressions - earlier, INDEX["browInnerUp"], axis=1)
            assert np.abs(changes).max() < 1e-4
        self.key("browInnerUp").value = played
        if self.scene.facedef.takes[0].lessons or self.scene.facedef.takes[1].lessons:
            self.tolerance = max(self.tolerance, 0.002)

    # The animator's own steps.

    @rule(rate=st.sampled_from(RATES))
    def change_rate(self, rate):
        before = self.rate
        self.scene.render.fps, self.scene.render.fps_base = rate
        starts = sorted(layer.start for layer in self.layers if not layer.mute) or [self.scene.frame_start]
        for name, frames in list(self.lifts.items()):
            pivots = np.array([max((each for each in starts if each <= frame), default=starts[0]) for frame in frames])
            self.lifts[name] = pivots + (frames - pivots) * self.rate / before
            if np.ptp(pivots) or len(set(starts)) > 1:  # its keys go with different layers
                self.lifts[name] = np.full(3, np.nan)

    @rule(expression=expressions)
    def rename_key(self, expression):
        self.renamed += 1
        self.key(expression).name = f"Shape {self.renamed}"

    @rule()
    def rename_the_character(self):
        self.renamed += 1
        self.face.name = self.keys.name = f"Face {self.renamed}"
        for bone in self.owner.data.bones if self.owner.pose else ():
            bone.name = f"{bone.name.split()[0]} {self.renamed}"

    @precondition(lambda self: len(self.own) < OWN and not (self.offset and self.shares_its_strip()))
    @rule(first=st.integers(1, 30), length=st.integers(5, 150))
    def key_an_own_key(self, first, length):
        index = 1 + len(FACE) + len(self.own)
        self.own[index] = {first: 0.25, first + length: 0.75}
        for frame, value in self.own[index].items():
            self.keys.key_blocks[index].value = value
            self.keys.key_blocks[index].keyframe_insert("value", frame=frame)

    @precondition(lambda self: not self.walks)
    @rule()
    def key_a_walk(self):
        self.walks = True
        for frame in (1, 51):
            self.owner.location.x = (frame - 1) / 50
            self.owner.keyframe_insert("location", index=0, frame=frame)

    @rule(expression=expressions, middle=st.integers(-10, 110))
    def lift_a_curve(self, expression, middle):
        """Within the take, or beyond its ends."""
        data = self.keys.animation_data
        with suppress(KeyError, AttributeError):  # it has none
            curve, holder = stage.curve_of(self.keys, self.key(expression).path_from_id("value"))
            playing = self.strip() or (data if plays_ours(data) else None)
            if expression not in self.lifts and playing.action == holder.id_data:
                self.lifts[expression] = frames = np.array([middle - 8.0, middle, middle + 8])
                keyed = np.union1d([point.co.x for point in curve.keyframe_points], np.arange(-20, 400))
                keyed = keyed[np.diff(keyed, prepend=-99) > 0.02]
                values = [curve.evaluate(frame) for frame in keyed] + np.interp(keyed, frames, [0, LIFT, 0])
                set_keys(curve, Keys.linear(keyed, values))
                holder.id_data.update_tag()

    @rule(expression=expressions)
    def delete_a_curve(self, expression):
        with suppress(KeyError, AttributeError):  # it has none
            curve, holder = stage.curve_of(self.keys, self.key(expression).path_from_id("value"))
            if is_ours(holder.id_data) and not curve.mute:
                stage.delete_curve(self.keys, self.key(expression).path_from_id("value"))
                self.lifts.pop(expression, None)
                self.has_removed = True

    @precondition(lambda self: not self.own)
    @rule()
    def clear_the_animation(self):
        for owner in (self.keys, self.owner):
            owner.animation_data_clear()
            owner.update_tag()
        self.walks = False
        self.has_removed = True

    @precondition(lambda self: self.active_curves())
    @rule()
    def push_down(self):
        stage.push_down(self.keys)

    @precondition(lambda self: self.strip() and self.strip_holds_only_the_take() and self.plays_it_once())
    @rule(frames=st.sampled_from([-10, 25]))
    def move_the_strip(self, frames):
        self.strip().frame_start_ui += frames
        self.offset += frames
        self.moved_track = self.track_name()

    @rule(purges=st.booleans())
    def save_and_open(self, purges):
        if purges:
            bpy.data.orphans_purge(do_recursive=True)
        stage.reopen(Path(self.folder.name) / "day.blend")
        takes._decoded.clear()
        takes._motions.clear()

    # What must hold after each step.

    @invariant()
    def all_is_well(self):
        bpy.context.view_layer.update()  # as a window does after each step
        self.the_animators_keys_play()
        self.the_panel_complains_only_with_a_cause()
        self.the_panel_lists_each_offset()
        self.what_the_panel_shows_plays_and_keeps_its_seconds()

    def the_animators_keys_play(self):
        for index, keys in self.own.items():
            for frame, value in keys.items():
                assert abs(stage.weight(self.face, index, frame) - value) < 1e-5
        if self.walks:
            self.scene.frame_set(51)
            assert abs(self.owner.location.x - 1) < 1e-5

    def the_panel_lists_each_offset(self):
        listed = {row[0] for row in stage.listed_offsets(self.owner)}
        assert listed == {self.key(name).name for name in self.lifts}

    def the_panel_complains_only_with_a_cause(self):
        assert self.has_removed or not stage.told(self.owner)

    def what_the_panel_shows_plays_and_keeps_its_seconds(self):
        told = stage.told(self.owner)
        if self.strip() is None or self.track_name() != self.moved_track:
            self.offset = 0
        playing = {index: layer for index, layer in enumerate(self.layers) if not layer.mute}
        if "removed" in told or not playing:
            return
        mixed = [self.as_shown(index, layer) for index, layer in playing.items()]
        ends = np.array([(each.start, each.end) for each in mixed]) * self.rate + self.offset
        for layer, (first, last) in zip(playing.values(), ends, strict=True):
            shown = timeline_range(layer, SECONDS[layer.take])
            assert np.allclose(shown, (first, last), atol=1.01)
        peaks = [
            each[1] + self.offset for each in self.lifts.values() if ends.min() < each[1] + self.offset < ends.max()
        ]
        frames = np.unique(np.r_[np.linspace(ends.min(), ends.max(), 7), peaks].round())
        frames = frames[np.abs(frames[:, None] - ends.ravel()).min(axis=1) > 0.9]
        weights = mixing.mix(mixed, (frames - self.offset) / self.rate).expressions
        named = self.owner.facedef.remark
        fades = [(each.start, each.start + each.fades[0]) for each in mixed]
        fades += [(each.end - each.fades[1], each.end) for each in mixed]
        for frame, row in zip(frames, weights, strict=True):
            self.scene.frame_set(int(frame))
            seconds = (frame - self.offset) / self.rate
            is_fading = any(first - KEY_STEP < seconds < last + KEY_STEP for first, last in fades if first < last)
            for name in (name for name in FACE if self.key(name).name not in named):
                lift = self.lifts.get(name, np.full(3, np.inf))
                if np.isnan(lift).any():
                    continue
                expected = min(row[INDEX[name]] * self.owner.facedef.expressions[name].scale, 1)
                expected = min(expected + np.interp(frame - self.offset, lift, [0, LIFT, 0], 0, 0), 1)
                allowed = 1e-3 + self.tolerance + 0.011 * self.owner.facedef.reduce_keys + FADING * is_fading
                assert abs(stage.weight(self.face, self.key(name).name) - expected) < allowed, (name, frame, told)

    def as_shown(self, index, layer):
        return mixing.Layer(
            takes.load(self.scene.facedef.takes[layer.take]),
            strength=lambda _: layer.strength,
            regions=lambda _: np.array([1, 1, 1, 1, 1, layer.jaw, 1]),
            start=layer.start / self.rate,
            trim=(self.trims.get((index, "trim_start"), 0), self.trims.get((index, "trim_end"), 0)),
            speed=layer.speed,
            fades=(layer.seconds("fade_in"), layer.seconds("fade_out")),
            adds=layer.blend == "ADD",
            replaces=layer.blend == "REPLACE",
        )
