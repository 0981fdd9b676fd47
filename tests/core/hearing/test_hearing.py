import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

import facedef
from facedef import FaceDefError, FaceDefWarning
from facedef.hearing import encoder_file, recogniser
from facedef.hearing.encoder import ROW_SAMPLES
from facedef.hearing.names import INDEX
from facedef.hearing.recogniser import RATE, Speech, recognise
from facedef.tracking.speech.lip_sync import Lips, correlations, in_frames, ownership
from facedef.tracking.speech.poses import GAPS
from facedef.vision.network_file import NAME, VARIABLE
from tools.downloads import networks_for_tests

from ... import speaker
from ...helpers import rngs
from ...speaker import samples


@pytest.mark.parametrize("language", ["english", "spanish"])
def test_most_rows_get_their_viseme_at_any_volume(language):
    starts, names = speaker.script(language)
    for volume in (1, 0.03):
        speech = recognise([volume * samples(language)])
        spoken = [INDEX[name] for name in names[np.searchsorted(starts, speech.times, "right") - 1]]
        assert np.mean(speech.visemes.argmax(axis=1) == spoken) > 0.65


def test_a_voice_is_the_faces_own_even_if_the_mouths_width_does_not_follow_it():
    speech = recognise([samples()])
    another = recognise([samples("spanish")])
    rng = np.random.default_rng(0)
    gaps = speech.visemes @ GAPS
    shares = []
    for _ in range(20):
        noise = gaussian_filter1d(rng.normal(size=(len(gaps), 2)), 2, axis=0)
        measures = np.c_[gaps, 0 * gaps] + noise / noise.std(axis=0) * [1.2 * gaps.std(), 0.5]
        lips = Lips.of(speech.times, measures, np.ones(len(gaps)))
        shares.append([ownership(each, lips, -speaker.LEAD).mean() for each in (speech, another)])
    own, other = np.mean(shares, axis=0)
    assert own > 0.9
    assert other < 0.1


def test_a_long_sound_has_no_seams():
    once = recognise([samples()]).visemes[:400]
    line = samples()[: 400 * ROW_SAMPLES]
    thrice = recognise([line] * 3).visemes.reshape(3, 400, -1)
    assert (thrice.argmax(axis=2) == once.argmax(axis=1)).mean(axis=1).min() > 0.85


@settings(max_examples=15)
@given(rngs, st.integers(0, 1300 * ROW_SAMPLES))
def test_pieces_give_every_row_once_however_the_blocks_are_cut(rng, count):
    sound = np.arange(count, dtype=np.float32)
    pieces = recogniser._pieces(np.split(sound, np.sort(rng.integers(count + 1, size=5))))
    firsts = [piece[::ROW_SAMPLES][kept] for piece, kept in pieces]
    assert_array_equal(np.concatenate([[], *firsts]), sound[::ROW_SAMPLES])


@given(rngs, st.integers(0, 200))
def test_a_part_correlates_best_at_its_own_place(rng, start):
    long = rng.normal(size=(300, 2))
    shifts, fits = correlations(long, 3 * long[start : start + 100], rng.uniform(0.5, 1, 100))
    assert (shifts[fits.argmax()], fits.max()) == pytest.approx((start / RATE, 1))


@given(rngs, st.floats(8, 120), st.floats(-3, 3))
def test_frames_have_probabilities_at_any_rate_and_beyond_the_sound(rng, rate, late):
    speech = Speech(rng.dirichlet(np.ones(15), 100), rng.uniform(-60, 0, 100))
    visemes = in_frames(speech, np.arange(40) / rate, late)["visemes"]
    assert visemes.min() >= 0
    assert_allclose(visemes.sum(axis=1), 1, atol=1e-4)


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """A folder that is served on loopback. The user has the face networks, and an empty cache."""
    served = tmp_path / "hub"
    served.mkdir()
    (tmp_path / NAME).write_bytes((networks_for_tests() / NAME).read_bytes())
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(encoder_file, "URL", f"http://127.0.0.1:{server.server_port}/model")
        monkeypatch.setattr(encoder_file, "user_cache", lambda: tmp_path / "cache")
        monkeypatch.setenv(VARIABLE, str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        recogniser._encoder.cache_clear()
        yield served
        server.shutdown()


def test_without_the_network_a_video_gives_its_pictures_take_and_a_voice_is_refused(hub, spoken_clip):
    with pytest.warns(FaceDefWarning, match="speech network cannot be downloaded.* picture alone"):
        take = facedef.track(spoken_clip, end=20)
    assert_array_equal(take.expressions, facedef.track(spoken_clip, end=20, sound=False).expressions)
    with pytest.raises(FaceDefError, match=f"into the folder that {VARIABLE} names"):
        facedef.track(speaker.voice())


def test_other_weights_are_neither_used_nor_kept(hub, tmp_path):
    (hub / "model").write_bytes(b"other weights")
    with pytest.raises(FaceDefError, match="is not the speech network"):
        encoder_file.encoder_bytes()
    assert not (tmp_path / "cache").exists()
    (tmp_path / encoder_file.NAME).write_bytes((networks_for_tests() / encoder_file.NAME).read_bytes()[:-1])
    with pytest.raises(FaceDefError, match="is not the file that FaceDef needs"):
        encoder_file.encoder_bytes()
