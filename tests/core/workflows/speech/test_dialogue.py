"""Picture and sound together."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import facedef
from facedef import FaceDefError, FaceDefWarning, Take, cli
from facedef.common.units import MM
from facedef.hearing.encoder import SAMPLE_RATE
from facedef.model.builtin import builtin_model
from facedef.tracking.distances import LIPS
from facedef.workflows.solving.again import solved_again
from tools.visemes.rooms import music

from .... import acting, speaker
from ....speaker import dubbed, samples, share, silence, weight


def gaps(take):
    """Millimetres between the built-in head's lips, more than at rest."""
    return take.expressions @ LIPS.of(builtin_model().landmarks.sample(acting.head().shapes))[:, 0] / MM


def teeth_meet(take):
    return share("SS CH", take.times, (weight(take, "jawOpen") < 0.09) & (gaps(take) > 2))


@pytest.fixture(scope="module")
def seen(spoken_clip):
    return facedef.track(spoken_clip, sound=False)


def test_the_sound_makes_the_contacts_that_the_picture_misses(spoken_take, seen):
    assert teeth_meet(seen) < 0.4 < 0.8 < teeth_meet(spoken_take)
    for take, low, high in ((seen, 0, 0.2), (spoken_take, 0.7, 1)):
        assert low <= share("FF", take.times, (weight(take, "mouthRollLower") > 0.3) & (gaps(take) < 3)) <= high
    assert share("PP", spoken_take.times, gaps(spoken_take) < 0.7) > 0.85
    assert np.corrcoef(gaps(seen), gaps(spoken_take))[0, 1] > 0.85


def test_a_take_keeps_its_visemes_and_what_they_added(spoken_take, seen, tmp_path):
    spoken_take.save(tmp_path / "a.facetake")
    take = Take.load(tmp_path / "a.facetake")
    assert_allclose(take.visemes.sum(axis=1), 1, atol=0.01)
    assert share("PP", take.times, take.visemes[:, 1] > 0.4) > 0.85
    assert_allclose(take.expressions - take.articulation, seen.expressions, atol=1e-4)
    assert take.sound_offset == spoken_take.sound_offset == pytest.approx(0, abs=0.03)
    assert (seen.sound_offset, seen.visemes[:, 1:].any()) == (0, False)


def test_another_rest_frame_keeps_the_speech(spoken_take):
    again = solved_again(spoken_take, replace(spoken_take.settings, rest_frame=0), None)
    assert teeth_meet(again) > 0.8
    assert again.sound_offset == spoken_take.sound_offset


def test_a_smile_stays_through_an_m(tmp_path):
    images = speaker.pictures()[:60] + speaker.pictures(smile=0.7)[60:]
    take = facedef.track(speaker.film(tmp_path / "a.mp4", images, samples()), rest_frame=0)
    closed = (take.visemes[:, 1] > 0.5) & (take.times > 2.5)
    assert closed.sum() > 8
    assert weight(take, "mouthSmile")[closed].min() > 0.3
    assert np.median(gaps(take)[closed]) < 1


@pytest.mark.parametrize("late", [-0.45, 0.2])
def test_a_sound_that_is_early_or_late_is_aligned(late, spoken_clip, spoken_take, tmp_path, capsys):
    moved = silence(max(late, 0)), samples()[max(round(-late * SAMPLE_RATE), 0) :]
    assert cli.main(["track", str(dubbed(tmp_path / "a.mp4", spoken_clip, *moved))]) == 0
    take = Take.load(tmp_path / "a.facetake")
    assert take.sound_offset - spoken_take.sound_offset == pytest.approx(late, abs=0.015)
    assert f"{abs(take.sound_offset):.2f} s {'late' if late > 0 else 'early'}" in capsys.readouterr().out
    assert teeth_meet(take) > 0.8


@pytest.mark.parametrize("own", ["muffled", "none"])
def test_a_recording_is_aligned_however_long_it_runs_before(own, spoken_clip, tmp_path):
    recording = speaker.wav(tmp_path / "boom.wav", samples("spanish"), silence(5), samples(), silence(1))
    options = ["-an"] if own == "none" else ["-af", "lowpass=1500"]
    acting.ffmpeg("-i", spoken_clip, "-c:v", "copy", *options, tmp_path / "a.mp4")
    assert cli.main(["track", str(tmp_path / "a.mp4"), "--sound", str(recording)]) == 0
    take = Take.load(tmp_path / "a.facetake")
    assert take.sound_offset == pytest.approx(len(samples("spanish")) / SAMPLE_RATE + 5, abs=0.03)
    assert teeth_meet(take) > 0.8


def test_a_recording_of_someone_else_gives_the_pictures_take_and_a_warning(spoken_clip, seen):
    with pytest.warns(FaceDefWarning, match="No stretch of spanish.ogg fits"):
        take = facedef.track(spoken_clip, sound=speaker.voice("spanish"))
    assert_array_equal(take.expressions, seen.expressions)


@pytest.mark.filterwarnings("error::facedef.FaceDefWarning")
@pytest.mark.parametrize("kind", ["silence", "music", "noise", "another voice"])
def test_a_sound_that_is_not_its_own_voice_moves_nothing(kind, spoken_clip, seen, tmp_path):
    rng = np.random.default_rng(0)
    count = len(samples())
    sounds = {
        "silence": np.zeros(count),
        "music": 0.05 * music(count, rng),
        "noise": rng.normal(0, 0.05, count),
        "another voice": samples("spanish"),
    }
    take = facedef.track(dubbed(tmp_path / "a.mp4", spoken_clip, sounds[kind]))
    assert_array_equal(take.expressions, seen.expressions)
    assert take.sound_offset == 0


def test_it_keeps_still_while_another_takes_a_turn(tmp_path):
    own = speaker.pictures()
    answer = samples("spanish")[: 3 * SAMPLE_RATE]
    take = facedef.track(speaker.film(tmp_path / "a.mp4", own + own[:1] * 90 + own, samples(), answer, samples()))
    turn = slice(len(own) + 8, len(own) + 82)
    assert np.abs(take.articulation[turn]).max() < 0.03
    assert teeth_meet(take) > 0.8
    assert take.visemes[-len(own) :, 1].max() > 0.8


def test_the_sound_carries_the_speech_behind_a_microphone(spoken_take, tmp_path):
    images = [image.copy() for image in speaker.pictures()]
    hidden = slice(100, 170)
    top = int(spoken_take.evidence["landmarks"][0, 2, 1])  # under the nose
    for image in images[hidden]:
        image[top:, 110:290] = 30
    take = facedef.track(speaker.film(tmp_path / "a.mp4", images, samples()))
    assert np.corrcoef(gaps(take)[hidden], gaps(spoken_take)[hidden])[0, 1] > 0.6
    assert gaps(take)[hidden].std() > 0.5 * gaps(spoken_take)[hidden].std()
    assert weight(take, "mouthSmile")[hidden].max() < 0.2


def test_a_damaged_sound_gives_the_pictures_take_and_a_warning(spoken_clip, tmp_path):
    acting.ffmpeg("-i", spoken_clip, "-t", 2, "-c", "copy", "-bsf:a", "noise=amount=3", tmp_path / "a.mp4")
    with pytest.warns(FaceDefWarning, match=r"sound of a\.mp4 is damaged.* picture alone"):
        take = facedef.track(tmp_path / "a.mp4")
    assert_array_equal(take.expressions, facedef.track(tmp_path / "a.mp4", sound=False).expressions)


def test_a_recording_that_cannot_be_used_is_refused_with_the_cause(short_clip, tmp_path):
    for path, cause in ((tmp_path / "no.wav", "does not exist"), (short_clip, "short.mp4 has no sound")):
        with pytest.raises(FaceDefError, match=cause):
            facedef.track(short_clip, sound=path)


def test_a_recording_of_live_is_solved_with_its_sound(spoken_clip, tmp_path):
    assert cli.main(["live", str(spoken_clip), "-o", str(tmp_path / "a.facetake")]) == 0
    assert teeth_meet(Take.load(tmp_path / "a.facetake")) > 0.8
