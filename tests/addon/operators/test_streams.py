"""Live follows a phone and sends what it shows; a capture is given its sound."""

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facedef.common.arkit import INDEX
from facedef.common.progress import Stage
from facedef.formats.livelink import write_csv
from facedef.formats.streams import livelink
from facedef_addon.operators.viewport.live import FACEDEF_OT_live, live_stage
from tests.addon.plain_head import add_head
from tools.builtin.performances import weights_of

from ... import speaker
from ...phone import HOST, bound, free_port, is_free, packet, received
from .. import stage
from ..panels.test_sidebar import drawn


@pytest.fixture
def head():
    item = add_head(bpy.context)
    stage.select(item)
    stage.match_by_names(item)
    return item


@pytest.mark.windows
def test_a_phone_is_followed_recorded_and_sent_on_until_it_falls_silent(scene, head, monkeypatch, tmp_path, capfd):
    bpy.context.preferences.system.use_online_access = True
    live = scene.facedef.live
    live.folder = str(tmp_path)
    live.countdown = 0
    live.sliders.jaw = 0.5
    port = free_port()
    frames = iter(range(30))
    panels = {}
    seen = []
    show = FACEDEF_OT_live._show

    def answer(*given):
        """The phone sends a packet for each that has been shown."""
        show(*given)
        panels[live_stage()] = drawn().text
        seen.append([*stage.openings(head), stage.yaw(head)])
        if live_stage() == Stage.LIVE:
            bpy.ops.facedef.record()
        if (frame := next(frames, None)) is not None:
            phone.sendto(packet(frame, b"Ada {x}", EyeBlinkLeft=1, JawOpen=0.8, HeadYaw=-0.3), (HOST, port))

    monkeypatch.setattr(FACEDEF_OT_live, "_show", answer)
    with bound() as (phone, _), bound() as (unreal, its_port):
        bpy.ops.facedef.live(source=f"livelink://{HOST}:{port}", send=f"livelink://{HOST}:{its_port}")
        relayed = livelink.decoded(received(unreal)[-1])
    assert f"IP address: {HOST} Port: {port}" in panels[Stage.WAITING]
    assert "Ada {x}" in panels[Stage.RECORDING]
    assert "The phone has stopped sending" in capfd.readouterr().out
    assert is_free(port)
    assert relayed.weights[[INDEX["jawOpen"], INDEX["eyeBlinkLeft"]]] == pytest.approx([0.4, 1])
    assert [path.name for path in tmp_path.iterdir()] == ["Live 001.csv"]
    for right, left, mouth, yaw in (seen[-1], [*stage.openings(head, 5), stage.yaw(head)]):
        assert left < 2 < 5 < right
        assert 12 < mouth < 20
        assert yaw == pytest.approx(np.degrees(0.3), abs=1)


@pytest.mark.parametrize("options", [{"source": f"livelink://{HOST}:1"}, {"send": f"vmc://{HOST}:1"}])
def test_allow_online_access_is_obeyed(scene, options):
    bpy.context.preferences.system.use_online_access = False
    with pytest.raises(RuntimeError, match="Allow Online Access"):
        bpy.ops.facedef.live(**options)
    assert not scene.objects


def mumbled_capture(path, lead):
    """An iPhone's take of the speaker, which begins some seconds into its sound."""
    starts, names = speaker.script()
    times = np.arange(lead, starts[-1], 1 / 60)
    spoken = names[np.searchsorted(starts, times + speaker.LEAD, "right") - 1]
    weights = np.array([weights_of(speaker.POSES.get(name, speaker.AJAR)) for name in spoken])
    write_csv(path, times - lead, weights, Rotation.identity(len(times)))
    return times


def test_a_capture_gains_f_and_v_from_a_sound_that_began_earlier(scene, head, tmp_path):
    times = mumbled_capture(tmp_path / "line.csv", lead=1.5)
    (tmp_path / "line.ogg").write_bytes(speaker.voice().read_bytes())
    bpy.ops.facedef.import_take(filepath=str(tmp_path / "line.csv"), perform=True, find_sound=True)
    entry = scene.facedef.takes[0]
    bitten = np.array([stage.weight(head, "mouthRollLower", 1 + 30 * (time - 1.5)) for time in times]) > 0.15
    assert entry.sound_offset == pytest.approx(1.5, abs=0.04)
    assert np.mean([bitten[np.abs(times - start) < 0.1].any() for start, _ in speaker.spans("FF") if start > 1.6]) > 0.7
    assert bitten.mean() < 0.25
    assert entry.audio
    before = entry.digest
    with pytest.raises(RuntimeError, match=r"The speech in hush.wav does not match"):
        bpy.ops.facedef.give_sound(filepath=str(speaker.wav(tmp_path / "hush.wav", speaker.silence(3))))
    assert entry.digest == before
