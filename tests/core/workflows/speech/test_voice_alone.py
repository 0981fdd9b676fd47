import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import facedef
from facedef import Take, cli
from facedef.hearing.encoder import SAMPLE_RATE
from facedef.hearing.names import INDEX
from tools.visemes import rooms
from tools.visemes.labels import Sentence
from tools.visemes.singing import sung

from .... import acting, speaker
from ....speaker import samples, share, silence, weight
from .test_dialogue import gaps


def assert_speaks(take, language="english", least=0.7):
    jaw = weight(take, "jawOpen")
    shapes = {
        "PP": gaps(take) < 0.7,
        "FF": weight(take, "mouthRollLower") > 0.3,
        "SS CH": (jaw < 0.09) & (gaps(take) > 2),
        "ou": weight(take, "mouthPucker") > 0.3,
        "aa": jaw > 0.18,
    }
    shares = {visemes: share(visemes, take.times, shows, language) for visemes, shows in shapes.items()}
    assert min(shares.values()) >= least, shares


@pytest.mark.parametrize("suffix", ["wav", "mp3", "flac", "ogg", "m4a"])
def test_each_kind_of_file_speaks_at_the_rate_asked_for(suffix, tmp_path):
    acting.ffmpeg("-i", speaker.voice(), "-ar", 44_100, "-ac", 2, path := tmp_path / f"名 100%.{suffix}")
    assert cli.main(["track", str(path), "--rate", "50"]) == 0
    take = Take.load(path.with_suffix(".facetake"))
    assert_allclose(np.diff(take.times), 0.02, atol=1e-5)
    assert take.times[-1] == pytest.approx(len(samples()) / SAMPLE_RATE, abs=0.1)
    assert_speaks(take)


def test_another_language_speaks():
    assert_speaks(facedef.track(speaker.voice("spanish")), "spanish")


@pytest.mark.parametrize("manner", ["whispered", "over music"])
def test_a_harder_voice_speaks(manner, tmp_path):
    rng = np.random.default_rng(0)
    band = rooms.music(len(samples()), rng)
    sound = (
        rooms.whispered(samples(), rng)
        if manner == "whispered"
        else samples() + band * 0.3 * samples().std() / band.std()
    )
    assert_speaks(facedef.track(speaker.wav(tmp_path / "a.wav", sound)), least=0.6)


def test_a_song_keeps_the_mouth_open_on_its_held_notes(tmp_path):
    starts, names = speaker.script()
    song = sung(Sentence(samples(), np.array([INDEX[name] for name in names]), starts), np.random.default_rng(1))
    take = facedef.track(speaker.wav(tmp_path / "a.wav", song.samples, silence(1.5)))
    phoneme = np.searchsorted(song.starts, take.times, "right") - 1
    held = (song.visemes[phoneme] == INDEX["aa"]) & (np.diff(song.starts, append=0)[phoneme] > 0.5)
    assert held.sum() > 60
    assert take.visemes[held, INDEX["aa"] :].sum(axis=1).mean() > 0.8
    assert np.mean(gaps(take)[held] > 3) > 0.85
    assert gaps(take)[-5:].max() < 0.5


def test_silence_leaves_the_mouth_shut(tmp_path):
    take = facedef.track(speaker.wav(tmp_path / "a.wav", silence(3)))
    assert len(take.times) == 90
    assert np.abs(gaps(take)).max() < 0.2


def test_the_jaw_follows_the_stress(tmp_path):
    line = samples()[: 4 * SAMPLE_RATE]
    loud, soft = weight(facedef.track(speaker.wav(tmp_path / "a.wav", line, line / 8)), "jawOpen").reshape(2, -1)
    assert loud.max() > 1.15 * soft.max()


def test_it_blinks_at_pauses_and_moves_a_little_the_same_way_each_time(voice_take):
    blinks = voice_take.times[1:][np.diff(1 * (weight(voice_take, "eyeBlink") > 0.8)) > 0]
    pauses = np.array([start for start, _ in speaker.spans("sil")] + [speaker.script()[0][-1]])
    assert len(blinks) >= 1
    assert np.abs(blinks[:, None] - pauses).min(axis=1).max() < 0.3
    assert 1 < np.degrees(voice_take.head_turns().magnitude()).max() < 10
    assert 0.05 < weight(voice_take, "browInnerUp").max() < 0.4
    assert weight(voice_take, "eyeLook").max() > 0.005
    assert_array_equal(facedef.track(speaker.voice()).expressions, voice_take.expressions)


def test_a_range_starts_at_its_own_sound(voice_take):
    take = facedef.track(speaker.voice(), start=60, end=119)
    assert take.sound_start == 2
    assert_allclose(take.visemes, voice_take.visemes[60:120], atol=1e-5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"no sound" * 99, "is not a sound file that can be read"), (None, "holds no sound")],
)
def test_a_voice_that_cannot_be_read_gets_one_sentence(content, cause, tmp_path, capsys):
    path = speaker.wav(tmp_path / "a.wav", silence(0))
    if content is not None:
        path.write_bytes(content)
    assert cli.main(["track", str(path)]) == 1
    assert capsys.readouterr().err == f"facedef: a.wav {cause}.\n"
    assert not path.with_suffix(".facetake").exists()
