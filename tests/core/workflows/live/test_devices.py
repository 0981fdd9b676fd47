"""The faults of each system's cameras, on stand-ins."""

import os
import threading
from types import SimpleNamespace

import av
import numpy as np
import pytest

from facedef.footage.feeds import systems, webcam
from facedef.footage.feeds.systems import Device
from facedef.footage.video import Video

from ....acting import ffmpeg
from .test_camera import patient

pytestmark = pytest.mark.windows
DIRECTSHOW_LOG = [
    *('"Desk "HD" Cam"', " (video", ")", "\n", '  Alternative name "@device_pnp_\\\\?\\usb#1"\n'),
    *('"Sleeping Cam" (none)\n', '  Alternative name "@device_sw_2"\n'),
    "Could not enumerate audio only devices (or none found).\n",
]


class StandIn:
    """A device that plays a clip. It counts the frames that are taken from it, and has an empty packet for some."""

    def __init__(self, clip, damaged=()):
        self._container = av.open(str(clip))
        self.streams = self._container.streams
        self._packets = enumerate(self._container.demux(self.streams.video[0]))
        self._damaged = damaged
        self.drained = threading.Event()

    def demux(self, stream):
        for number, packet in self._packets:
            if number in self._damaged:
                yield SimpleNamespace(size=0)
            if not packet.size:
                self.drained.set()
            yield packet

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._container.close()


@pytest.fixture
def camera(short_clip, tmp_path, monkeypatch):
    def plug_in(**options):
        ffmpeg("-i", short_clip, "-c:v", "mjpeg", "-q:v", 3, tmp_path / "raw.avi")
        device = StandIn(tmp_path / "raw.avi", **options)
        monkeypatch.setattr(webcam, "_opened", lambda _: device)
        return device, webcam.Webcam(Device("Cam", "v4l2", "nowhere"), list)

    return plug_in


def test_a_damaged_frame_does_not_end_live(camera):
    assert len(list(patient(camera(damaged=[3, 4])[1]).answers())) == 18


@pytest.mark.filterwarnings("ignore:No microphone")
def test_frames_are_read_while_the_first_is_tracked_so_a_recording_has_no_hole(camera, tmp_path):
    device, feed = camera()
    session = patient(feed)
    session.record(tmp_path / "a.mp4")
    answers = session.answers()
    next(answers)
    assert device.drained.wait(10)  # a real one would have dropped them by now
    list(answers)
    assert np.diff([time for time, _ in Video(tmp_path / "a.mp4")]) == pytest.approx([1 / 30] * 17, abs=1e-3)


def test_windows_lists_its_cameras_without_a_microphone(monkeypatch):
    def listing(address, *_, options, **__):
        for text in DIRECTSHOW_LOG * (options == {"list_devices": "true"}):
            av.logging.log(av.logging.INFO, "dshow", text)
        av.error.err_check(-5)

    monkeypatch.setattr(av, "enumerate_input_devices", lambda form: av.error.err_check(-5))
    monkeypatch.setattr(av, "open", listing)
    level = av.logging.get_level()
    (found,) = systems.cameras("win32").values()
    assert (found.name, found.address) == ('Desk "HD" Cam', "video=@device_pnp_\\\\?\\usb#1")
    assert (systems.microphones("win32"), av.logging.get_level()) == ([], level)


def test_alsa_takes_its_plugins_from_the_system_and_never_from_the_temporary_folder(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    systems.microphones("linux")
    assert os.environ["ALSA_PLUGIN_DIR"].startswith("/usr/lib")
