import errno
import threading
import time
from dataclasses import replace

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import facedef
from facedef import FaceDefError, FaceDefWarning, Take, cli
from facedef.common import arkit
from facedef.footage.feeds import systems, webcam
from facedef.footage.feeds.feed import Arrival, PlayedClip
from facedef.footage.feeds.recorder import Recorder
from facedef.footage.feeds.systems import Device
from facedef.footage.picture import Picture
from facedef.footage.sound import SAMPLE_RATE, sound_of
from facedef.footage.video import Video
from facedef.formats.livelink import write_csv
from facedef.model.builtin import builtin_model
from facedef.tracking.live.learning import LiveSettings
from facedef.worker.live_state import NAME, LiveState
from facedef.workflows.live import perform, session
from facedef.workflows.live.session import Session
from facedef.workflows.performer_from_take import taught_performer
from tools import evaluation as evaluation_data

from .... import acting

JAW, LEFT, RIGHT = (arkit.INDEX[name] for name in ("jawOpen", "eyeBlinkLeft", "eyeBlinkRight"))


class Pictures:
    """A feed that does not wait."""

    name = "Pictures"
    rate = acting.RATE
    patience = None

    def __init__(self, images):
        self.images = images
        self.size = images[0].shape[1::-1]

    def arrivals(self):
        return (Arrival(at / self.rate, time.monotonic(), Picture.of(each)) for at, each in enumerate(self.images))

    def listen(self):
        return lambda first: iter(())

    def close(self):
        pass


def patient(feed, performer=None):
    return Session(feed, LiveSettings(builtin_model(), feed.size, performer=performer), patient=True)


def shown(own):
    return np.array([np.r_[each.shown.expressions, each.shown.turn] for each in own.answers()])


def test_what_is_shown_follows_the_face_and_uses_no_later_frame():
    frames = acting.frames()
    cut = acting.middle("open")
    whole = shown(patient(Pictures(frames)))
    assert_array_equal(shown(patient(Pictures(frames[:cut]))), whole[:cut])
    assert whole[acting.middle("still")].max() < 0.15
    assert whole[acting.middle("wink"), RIGHT] < 0.3 < 0.8 < whole[acting.middle("wink"), LEFT]
    assert whole[cut, JAW] == pytest.approx(0.6, abs=0.2)
    assert_allclose(np.degrees(whole[acting.middle("turn") + 3, -3:]), [0, 25, 0], atol=6)


def test_a_still_noisy_face_moves_little_more_than_in_its_tracked_file(tmp_path):
    rng = np.random.default_rng(0)
    rest = acting.portrait_of()
    clip = acting.film(
        tmp_path / "a.mp4", [(rest + rng.normal(0, 10, rest.shape)).clip(0, 255).astype("u1") for _ in range(70)]
    )
    live = shown(patient(Pictures([picture for _, picture in Video(clip)])))
    take = facedef.track(clip)

    def tremor(values):
        return np.linalg.norm(np.diff(values[-12:], axis=0), axis=1).mean()

    assert tremor(live[:, :-3]) < 1.5 * tremor(take.expressions)
    assert tremor(live[:, -3:]) < 1.5 * tremor(take.head_turns().as_rotvec())


def test_a_lost_face_eases_to_rest_and_back():
    rest = acting.portrait_of()
    opened = acting.portrait_of({"jawOpen": 0.6})
    jaw = shown(patient(Pictures([rest] * 4 + [opened] * 6 + [np.full_like(rest, 51)] * 26 + [opened] * 14)))[:, JAW]
    assert min(jaw[12], jaw[-1]) > 0.4
    assert jaw[35] == 0
    assert np.abs(np.diff(jaw[9:])).max() < 0.2


def test_relax_makes_the_held_face_the_rest_face():
    held = {"mouthSmile": 0.25}
    opened = {"mouthSmile": 0.25, "jawOpen": 0.6}
    own = patient(
        Pictures([acting.portrait_of()] * 3 + [acting.portrait_of(held)] * 48 + [acting.portrait_of(opened)] * 6)
    )
    rows = []
    for number, answer in enumerate(own.answers()):
        rows.append(answer.shown.expressions)
        if number == 12:
            own.tracker.relax()
    smile = np.array(rows)[:, arkit.channels("mouthSmile")].mean(axis=1)
    assert smile[50] < 0.04 < 0.1 < smile[12]
    assert rows[-1][JAW] > 0.4
    assert len(own.tracker.settings.performer.evidence.times) > 10


def test_relax_levels_the_head_live_and_in_the_saved_take(tmp_path):
    own = patient(Pictures([acting.portrait_of(angles=(0, -14, 0))] * 40))
    own.tracker.relax()
    own.record(tmp_path / "a.mp4", 1.0)
    turns = np.degrees(np.linalg.norm(shown(own)[:, -3:], axis=1))
    perform.recorded_take(own, lambda *_: None).save(tmp_path / "a.facetake")
    assert turns[-1] < 2 < 8 < turns[0]
    assert np.degrees(Take.load(tmp_path / "a.facetake").head_turns().magnitude()).max() < 3


def test_a_performers_lessons_are_shown(acted_take):
    frame = acting.middle("open")
    puff = arkit.INDEX["mouthFunnel"]
    weights = acted_take.expressions[frame].copy()
    weights[puff] = 0.7
    performer = taught_performer(facedef.teach(acted_take, {frame: weights}), "Ada")
    rows = shown(patient(Pictures([acting.portrait_of()] * 4 + [acting.portrait_of({"jawOpen": 0.6})] * 9), performer))
    assert rows[3, puff] < 0.1 < 0.4 < rows[-1, puff]


def test_the_command_gives_a_row_for_each_frame_and_records_with_the_sound(short_clip, tmp_path, monkeypatch, capsys):
    acting.ffmpeg("-i", short_clip, "-f", "lavfi", "-i", "sine=d=0.6", "-c:v", "copy", clip := tmp_path / "a.mp4")
    before = clip.read_bytes()
    look = Session._look
    monkeypatch.setattr(Session, "_look", lambda *given: time.sleep(session.LATE) or look(*given))
    assert cli.main(["live", str(clip), "-o", str(tmp_path / "a.facetake"), "--shown", str(tmp_path / "a.csv")]) == 0
    assert " 0 were dropped" not in capsys.readouterr().out
    take = Take.load(tmp_path / "a.facetake")
    tracked = facedef.track(clip)
    assert len((tmp_path / "a.csv").read_text().splitlines()) - 1 == len(take.times) == 18
    for held in (slice(0, 8), slice(12, None)):
        assert_allclose(*(np.median(each.expressions[held, [JAW, LEFT]], axis=0) for each in (take, tracked)), atol=0.1)
    assert clip.read_bytes() == before
    assert np.hstack(list(sound_of(tmp_path / take.source))).std() > 0.03


def test_a_camera_that_ends_is_named_and_its_recording_is_kept(short_clip, tmp_path, monkeypatch, capsys):
    camera = Device("Desk Cam", "lavfi", f"movie={short_clip},realtime")
    microphones = [Device("None", "lavfi", "nonsense"), Device("Tone", "lavfi", "sine,arealtime")]
    monkeypatch.setattr(perform, "feed_of", lambda source: webcam.Webcam(camera, lambda: microphones))
    assert cli.main(["live", "0", "-o", str(tmp_path / "a.facetake")]) == 1
    assert "Desk Cam has been unplugged" in capsys.readouterr().err
    assert Take.load(tmp_path / "a.facetake").expressions[-1, JAW] > 0.3
    assert np.abs(np.hstack(list(sound_of(tmp_path / "a.mp4")))).max() > 0.05


def test_a_camera_that_falls_silent_is_named():
    feed = Pictures([acting.portrait_of()])
    never = threading.Event()
    first = next(feed.arrivals())
    feed.patience = 0.05
    feed.arrivals = lambda: (each for each in (first, None) if each or never.wait())
    own = patient(feed)
    assert len(list(own.answers())) == 1
    assert "stopped sending" in str(own.fault)


def test_a_recording_without_a_microphone_says_so(short_clip):
    feed = webcam.Webcam(Device("Cam", "lavfi", f"movie={short_clip}"), list)
    with pytest.warns(FaceDefWarning, match="lacks sound"):
        assert list(feed.listen()(next(feed.arrivals()))) == []


@pytest.mark.parametrize(("ends", "silence"), [(10.05, -0.05), (10.4, 0.3)])
def test_the_sound_starts_with_the_first_picture(ends, silence):
    blocks = webcam.SimpleQueue()
    for each in ((ends, np.ones((2, SAMPLE_RATE // 10), np.float32)), None):
        blocks.put(each)
    sound = np.hstack(list(webcam._since(blocks, 10.0)))[0]
    assert ((sound == 0).sum(), len(sound)) == (round(max(silence, 0) * SAMPLE_RATE), round((ends - 10) * SAMPLE_RATE))


def test_a_recording_plays_while_it_is_unfinished_and_starts_after_the_countdown(tmp_path):
    feed = Pictures([np.full((49, 65, 3), level, np.uint8) for level in range(250)])
    recorder = Recorder(tmp_path / "a.mp4", feed, 1.0)
    for arrival in feed.arrivals():
        recorder.add(arrival)
    (tmp_path / "killed.mp4").write_bytes((tmp_path / "a.mp4").read_bytes())
    recorder.close()
    assert len(list(Video(tmp_path / "killed.mp4"))) >= 60
    assert_allclose([image.mean() for _, image in Video(tmp_path / "a.mp4")], np.arange(30, 250), atol=3)


@pytest.mark.parametrize(
    ("code", "cause"),
    [(errno.EBUSY, "in use"), (errno.EACCES, "group video"), (errno.ENOENT, "not connected"), (errno.EIO, "privacy")],
)
def test_a_camera_that_cannot_be_opened_is_named_with_the_cause(code, cause, monkeypatch):
    monkeypatch.setattr(av, "open", lambda *_, **__: av.error.err_check(-code))
    with pytest.raises(FaceDefError, match=f"Desk Cam .*{cause}"):
        webcam.Webcam(Device("Desk Cam", "v4l2", "nowhere", systems.MODES))


def test_each_system_has_its_own_addresses(tmp_path, monkeypatch):
    listed = [("7", "Desk Cam", "video"), ("8", "Capture screen 0", "video"), ("9", "Desk Mic", "audio")]
    devices = [av.device.DeviceInfo(name, words, False, [kind]) for name, words, kind in listed]
    monkeypatch.setattr(av, "enumerate_input_devices", lambda form: devices)
    for number, index in ((2, "0"), (3, "1")):
        (tmp_path / f"video{number}").mkdir()
        (tmp_path / f"video{number}" / "index").write_text(index + "\n")
    found = {each: systems.cameras(each, tmp_path) for each in ("linux", "darwin", "win32")}
    addresses = {system: {number: each.address for number, each in own.items()} for system, own in found.items()}
    assert addresses == {"linux": {2: "/dev/video2"}, "darwin": {0: "7:none"}, "win32": {0: "video=7", 1: "video=8"}}
    assert [each.address for each in systems.microphones("win32")] == ["audio=9"]
    monkeypatch.setattr(systems, "cameras", lambda: found["darwin"])
    with pytest.raises(FaceDefError, match=r"no camera 4; there is 0 \(Desk Cam\)"):
        perform.feed_of("4")


def test_a_state_that_is_half_rewritten_is_not_read(tmp_path):
    state = LiveState(1, 2.0, -3.0, True, 0, np.arange(55.0), np.full((4, 6, 3), 7, np.uint8))
    state.write(tmp_path)
    old = (tmp_path / NAME).read_bytes()
    replace(state, number=2).write(tmp_path)
    read = LiveState.read(tmp_path)
    assert (read.number, read.seconds, read.values[54], read.picture.shape) == (2, -3, 54, (4, 6, 3))
    (tmp_path / NAME).write_bytes((tmp_path / NAME).read_bytes()[:999] + old[999:])
    assert LiveState.read(tmp_path) is None


def test_the_figures_on_a_shot_with_known_truth(evaluation, tmp_path):
    shot = evaluation / "truth" / "shots" / "occluded.mp4"
    rows = shown(patient(PlayedClip(shot)))
    write_csv(tmp_path / "occluded.csv", np.arange(len(rows)) / 30, rows[:, :52], Rotation.from_rotvec(rows[:, 52:]))
    (tmp_path / "truth").mkdir()
    (tmp_path / "truth" / "occluded.npz").symlink_to(shot.with_suffix(".npz"))
    figures = evaluation_data.score(evaluation, tmp_path, tmp_path / "truth")["mean"]
    assert figures["face_mm"] < 1.5
    assert figures["accel_mm"] < 0.22
    assert figures["eyes_shut"] > 0.9
