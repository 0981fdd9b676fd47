"""Following a phone, and sending to other programs. pylivelinkface and python-osc are the independent peers."""

import socket
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from facedef import FaceDefError, Take, cli
from facedef.common import arkit
from facedef.common.arkit import INDEX
from facedef.formats.streams import livelink
from facedef.workflows.live import perform
from facedef.workflows.live import phone as following
from facedef.workflows.live.listener import FIXED_FRACTION, Clock
from facedef.workflows.live.sending import Sender
from tools.builtin.performances import weights_of

from ....helpers import rngs
from ....phone import HOST, bound, free_port, is_free, packet, received

POSE = weights_of({"eyeBlinkLeft": 1, "jawOpen": 0.4, "mouthLeft": 0.3, "eyeLookOutLeft": 0.2, "eyeLookInRight": 0.2})
# To the subject's left, down, and over to the right shoulder. The app's CSV counts each the other way.
TURN = Rotation.from_euler("YXZ", [0.3, 0.2, 0.1])
PEERS_VALUES = {
    **{"EyeBlinkLeft": 1, "JawOpen": 0.4, "MouthLeft": 0.3, "EyeLookOutLeft": 0.2, "EyeLookInRight": 0.2},
    **{"HeadYaw": -0.3, "HeadPitch": -0.2, "HeadRoll": -0.1},
}


@pytest.fixture
def follow(monkeypatch):
    """Gives a session that has these packets waiting, and after them silence. A pair names a packet's sender."""
    monkeypatch.setattr(following, "SILENCE", 0.05)
    monkeypatch.setattr(following, "TICK", 0.01)
    port = free_port()

    def start(packets):
        session = following.PhoneSession(f"livelink://{HOST}:{port}", patience=0.05)
        with bound() as first, bound() as second:
            for each in packets:
                sender, data = each if isinstance(each, tuple) else (0, each)
                (first, second)[sender][0].sendto(data, (HOST, port))
        return session

    yield start
    assert is_free(port)


def sent(protocol, **options):
    with bound() as (own, port), closing(Sender(f"{protocol}://{HOST}:{port}", **options)) as sender:
        sender.send(POSE, TURN)
        return received(own)


def test_pylivelinkface_reads_what_is_sent():
    peer = pytest.importorskip("pylivelinkface")
    (data,) = sent("livelink")
    found, face = peer.PyLiveLinkFace.decode(data)
    values = {each.name: value for each in peer.FaceBlendShape if (value := face.get_blendshape(each))}
    eyes = dict.fromkeys(["LeftEyeYaw", "RightEyeYaw"], 0.2 * arkit.FULL_GAZE)
    assert (found, face.name) == (True, "FaceDef")
    assert values == pytest.approx(PEERS_VALUES | eyes)


def test_what_pylivelinkface_writes_is_followed_though_its_frames_are_shuffled(follow):
    peer = pytest.importorskip("pylivelinkface")
    face = peer.PyLiveLinkFace()
    for name, value in PEERS_VALUES.items():
        face.set_blendshape(peer.FaceBlendShape[name], value, no_filter=True)
    answers = list(follow([face.encode()]).answers())
    assert_allclose(answers[0].shown.expressions, POSE, atol=1e-6)
    assert_allclose(answers[0].shown.turn, TURN.as_rotvec(), atol=1e-6)
    assert livelink.decoded(face.encode()).fraction == FIXED_FRACTION
    stamps = (int(frame).to_bytes(4) for frame in np.random.default_rng(0).integers(0, 60, 60))
    assert len(list(follow([face.encode()[:-261] + stamp + face.encode()[-257:] for stamp in stamps]).answers())) > 50


@pytest.mark.parametrize("perfect_sync", [False, True])
def test_python_osc_reads_vmc_in_unitys_axes(perfect_sync):
    peer = pytest.importorskip("pythonosc.osc_packet")
    packets = sent("vmc", perfect_sync=perfect_sync)
    messages = [each.message for data in packets for each in peer.OscPacket(data).messages]
    values = {each.params[0]: each.params[1] for each in messages if each.address == "/VMC/Ext/Blend/Val"}
    bones = {each.params[0]: each.params[4:] for each in messages if each.address == "/VMC/Ext/Bone/Pos"}
    assert max(map(len, packets)) < 1400
    assert messages[-1].address == "/VMC/Ext/Blend/Apply"
    assert [values[name] for name in arkit.NAMES] == pytest.approx(POSE)
    assert (values.get("Blink_L"), values.get("Blink_R")) == ((None, None) if perfect_sync else (1, 0))
    # In Unity an avatar faces +Z, and its right is +X.
    nose, crown = Rotation.from_quat(bones["Head"]).apply([[0, 0, 1], [0, 1, 0]])
    assert_allclose([nose, crown], TURN.apply([[0, 0, 1], [0, 1, 0]]) * [-1, 1, 1], atol=1e-6)
    assert nose[0] < -0.2
    assert Rotation.from_quat(bones["LeftEye"]).apply([0, 0, 1])[0] < -0.1


@given(rng=rngs, subject=st.text(max_size=20), seconds=st.floats(0, 86_400))
def test_a_packet_comes_back(rng, subject, seconds):
    weights = rng.random(52)
    turn = Rotation.from_rotvec(rng.uniform(-0.7, 0.7, 3))
    back = livelink.decoded(livelink.encoded(subject, seconds, weights, turn))
    assert back.subject == "".join(filter(str.isprintable, subject))
    assert back.seconds == pytest.approx(seconds, abs=1e-6)
    assert_allclose(np.r_[back.weights, back.turn.as_rotvec()], np.r_[weights, turn.as_rotvec()], atol=1e-5)


def assert_sound_or_refused(data):
    try:
        back = livelink.decoded(data)
    except livelink.BadPacketError:
        return
    assert np.isfinite(np.r_[back.seconds, back.angles, 0 if back.weights is None else back.weights]).all()
    assert back.subject.isprintable()


@settings(max_examples=300)
@given(at=st.integers(0, 320), junk=st.binary(max_size=4), cut=st.booleans())
def test_damage_gives_a_sound_packet_or_is_refused(at, junk, cut):
    data = packet(7, JawOpen=1)
    assert_sound_or_refused(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))


def test_bad_packets_and_other_senders_are_dropped_and_counted(follow):
    bad = [packet(99, JawOpen=1)[:-1], packet(99, JawOpen=1) + b"\0", packet(99, JawOpen=np.nan), b""]
    bad += [packet(9, JawOpen=1), packet(10, JawOpen=1), (1, packet(11, JawOpen=1))]
    name = b"../{0}%s\n\xff"
    session = follow([(1, b"junk"), packet(10), *bad, packet(13, name, JawOpen=0.5)])
    answers = [each for each in session.answers() if not each.is_waiting]
    assert [(each.time, each.shown.expressions[INDEX["jawOpen"]]) for each in answers] == [
        (0, 0),
        (pytest.approx(0.05), 0.5),
    ]
    faults = "too long", "not finite", "late", "repeated", "from another sender", "of another kind"
    assert session.listener.dropped == {"too short": 2} | dict.fromkeys(faults, 1)
    assert session.subject == "../{0}%s\ufffd"


@pytest.mark.parametrize("leap", [-100_000, 100_000])
def test_a_clock_that_is_set_costs_half_a_second_at_most(leap):
    clock = Clock()
    times = []
    for frame in range(120):
        try:
            times.append(clock.timed(livelink.decoded(packet(frame + leap * (frame > 40))), frame / 60).time)
        except livelink.BadPacketError:
            continue
    assert 0 < np.diff(times).min() <= np.diff(times).max() < 0.55
    assert times[-1] == pytest.approx(119 / 60)


def test_a_phone_that_names_the_sides_the_other_way_round_is_put_right(follow):
    (answer,) = follow([packet(1, EyeBlinkLeft=1, JawLeft=0.5, EyeLookOutLeft=0.5, LeftEyeYaw=-0.3)]).answers()
    assert_allclose(answer.shown.expressions, weights_of({"eyeBlinkRight": 1, "jawLeft": 0.5, "eyeLookOutRight": 0.5}))


def test_relax_takes_away_the_phones_levels_and_its_place(follow):
    resting = [packet(frame, JawOpen=0.1, HeadYaw=0.2) for frame in range(50)]
    session = follow([*resting, packet(50, JawOpen=1, HeadYaw=-0.1)])
    session.relax()
    *_, rest, last = session.answers()
    assert np.abs(np.r_[rest.shown.expressions, rest.shown.turn]).max() < 1e-6
    assert (last.shown.expressions[INDEX["jawOpen"]], last.shown.turn[1]) == pytest.approx((1, 0.3))


def test_a_phone_that_falls_silent_is_named_and_its_recording_is_kept_and_relayed(
    follow, monkeypatch, tmp_path, capsys
):
    session = follow([packet(frame, face=frame != 5, JawOpen=frame / 10) for frame in range(10)])
    monkeypatch.setattr(perform, "session_of", lambda *_: session)
    with bound() as (own, port):
        options = ["-o", str(tmp_path / "a.facetake"), "--send", f"livelink://{HOST}:{port}"]
        assert cli.main(["live", f"livelink://{HOST}:1", *options]) == 1
        relayed = list(map(livelink.decoded, received(own)))
    said = capsys.readouterr()
    assert f"add the target {HOST}, port {session.listener.port}" in said.out
    assert "The phone has stopped sending" in said.err
    take = Take.load(tmp_path / "a.facetake")
    assert_allclose(np.c_[60 * take.times, 10 * take.expressions[:, INDEX["jawOpen"]]].T, [range(10)] * 2, atol=1e-3)
    assert np.flatnonzero(take.confidence == 0).tolist() == [5]
    assert (tmp_path / "a.csv").exists()
    assert (len(relayed), relayed[-1].weights[INDEX["jawOpen"]]) == (10, pytest.approx(0.9))
    assert (np.diff([each.seconds for each in relayed]) > 0).all()


def test_a_phone_that_never_sends_is_named(follow):
    session = follow([])
    assert all(answer.is_waiting for answer in session.answers())
    assert f"No phone has sent to {HOST}" in str(session.fault)


@pytest.mark.windows
def test_a_port_in_use_is_named():
    with bound() as (_, port), pytest.raises(FaceDefError, match=f"Port {port} is in use"):
        perform.session_of(f"livelink://{HOST}:{port}")


def test_a_host_that_is_not_found_is_named(monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    with pytest.raises(FaceDefError, match="The host studio is not found"):
        Sender("vmc://studio:39539")


@pytest.mark.parametrize("address", ["http://a:1", "vmc://a:70000", "vmc://a:0", "vmc://:1", "a:1", "vmc://[:1"])
def test_a_wrong_address_is_named(address):
    with pytest.raises(FaceDefError, match=r"is no address|names no host"):
        Sender(address)
