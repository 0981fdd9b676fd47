"""The built-in head speaking a synthetic voice, in which the time of every sound is known.

data/english.ogg and data/spanish.ogg are Kokoro's, of sentences that the recogniser was not trained on. The text file
beside each has the second at which each viseme starts, by the synthesiser's own durations.
"""

from functools import cache

import numpy as np
from scipy.io import wavfile

from facedef.common import arkit
from facedef.footage.sound import recording
from facedef.hearing.encoder import SAMPLE_RATE

from . import acting
from .helpers import DATA

LEAD = 0.035  # seconds by which its lips are ahead of its sound
AJAR = {"jawOpen": 0.16, "mouthLowerDown": 0.2}
# It mumbles: its teeth never meet, it never bites its lip, and its lips stay a little apart in a p.
POSES = {
    "sil": {},
    "PP": {"jawOpen": 0.06},
    "FF": {"jawOpen": 0.08},
    "aa": {"jawOpen": 0.4, "mouthLowerDown": 0.2},
    "E": {"jawOpen": 0.28, "mouthStretch": 0.2},
    "ih": AJAR | {"mouthStretch": 0.3},
    "oh": {"jawOpen": 0.2, "mouthPucker": 0.4},
    "ou": {"jawOpen": 0.1, "mouthPucker": 0.6},
}


def voice(language="english"):
    return DATA / f"{language}.ogg"


@cache
def samples(language="english"):
    return np.concatenate(list(recording(voice(language), SAMPLE_RATE)))


def wav(path, *parts):
    wavfile.write(path, SAMPLE_RATE, np.concatenate(parts, dtype=np.float32))
    return path


def silence(seconds):
    return np.zeros(round(seconds * SAMPLE_RATE))


@cache
def script(language="english"):
    """The starts and the names of its visemes."""
    starts, names = np.loadtxt(voice(language).with_suffix(".txt"), str, unpack=True)
    return starts.astype(float), names


def spans(visemes, language="english"):
    """The first and the last second of each of some sounds."""
    starts, names = script(language)
    return [(starts[at], starts[at + 1]) for at in np.flatnonzero(np.isin(names[:-1], visemes.split()))]


def share(visemes, times, shows, language="english"):
    """Of some sounds, those around which some frame shows what it should."""
    return np.mean(
        [shows[(times > start - 0.06) & (times < end + 0.02)].any() for start, end in spans(visemes, language)]
    )


@cache
def _portrait(viseme, smile):
    return acting.portrait_of(POSES.get(viseme, AJAR) | {"mouthSmile": smile})


def pictures(language="english", smile=0.0):
    starts, names = script(language)
    times = np.arange(len(samples(language)) * acting.RATE // SAMPLE_RATE) / acting.RATE
    return [_portrait(name, smile) for name in names[np.searchsorted(starts, times + LEAD, "right") - 1]]


def film(path, images, *parts):
    """With those samples as its sound."""
    mute = acting.film(path.with_name(f"mute {path.name}"), images)
    return dubbed(path, mute, *parts)


def dubbed(path, clip, *parts):
    sound = wav(path.with_suffix(".wav"), *parts)
    acting.ffmpeg("-i", clip, "-i", sound, "-map", "0:v", "-map", "1:a", "-c:v", "copy", path)
    return path


def weight(take, name):
    return take.expressions[:, arkit.channels(name)].mean(axis=1)
