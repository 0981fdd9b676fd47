"""What artists call their visemes and emotions."""

import re
import unicodedata
from collections.abc import Sequence

from ..hearing.names import VISEMES
from .conventions import MAKERS
from .names import arkit_channel, words

SPOKEN = tuple(f"viseme_{name}" for name in VISEMES[1:])
EMOTIONS = ("joy", "anger", "sorrow", "surprise")
MOUTHS = tuple(f"{name}Mouth" for name in EMOTIONS)  # apart, so that lips can meet while the eyes keep their look
NAMES = (*SPOKEN, *EMOTIONS, *MOUTHS)

# Oculus, Character Creator, VRM, MMD and Preston Blair. Earlier spellings are preferred.
_VISEMES = {
    "PP": "pp explosive bmp mbp ん",
    "FF": "ff dentallip fv",
    "TH": "th",
    "DD": "dd tldn l",
    "kk": "kk kghng",
    "CH": "ch affricate chj",
    "SS": "ss sz",
    "nn": "nn",
    "RR": "rr er r",
    "aa": "aa ah open a あ ai",
    "E": "e ee ae え",
    "ih": "ih i wide い",
    "oh": "oh o ow お",
    "ou": "ou u woo uw tighto wq う",
}
_SPELLINGS = {
    spelling: (f"viseme_{name}", rank)
    for name, spellings in _VISEMES.items()
    for rank, spelling in enumerate(spellings.split())
}
_SAYS_SO = re.compile(r"^(e?ctrl)?(.*vi(seme|s)?[_. ]?\d*[_. ]|viseme|phoneme[_. ]?|v[_. ]|v(?=[A-Z]))", re.IGNORECASE)
_OF_THE_MOUTH = re.compile(r"^(.*_)?(mth|mouth)[_. ](?=.{1,3}$)", re.IGNORECASE)
_MOODS = {
    "joy": ("joy", "happy", "happiness"),
    "anger": ("angry", "anger", "ang"),
    "sorrow": ("sorrow", "sad", "sadness"),
    "surprise": ("surprised", "surprise"),
}
_JAPANESE = {
    "笑い": ("joy", "eye"), "にこり": ("joy", "brow"), "怒り": ("anger", "brow"), "困る": ("sorrow", "brow"),
    "びっくり": ("surprise", "eye"),
}  # fmt: skip
_PARTS = {"mth": "mouth", "mouth": "mouth", "brw": "brow", "blw": "brow", "brow": "brow", "eye": "eye", "el": "lash"}


def _plain(name: str) -> str:
    return MAKERS.sub("", unicodedata.normalize("NFKC", name))


def viseme_of(name: str) -> tuple[str, tuple[bool, int]] | None:
    """With a rank. A key that says that it is a viseme comes first."""
    said = _SAYS_SO.sub("", _plain(name))
    letters = re.sub(r"[\W_]", "", _OF_THE_MOUTH.sub("", said)).lower()
    if letters not in _SPELLINGS or re.search(r"(mth|mouth)[_. ][lr]$", name, re.IGNORECASE):  # that is a side
        return None
    viseme, rank = _SPELLINGS[letters]
    return viseme, (said == _plain(name), rank)


def _emotion_of(name: str) -> tuple[str, str] | None:
    """With the part of the face, or "" for the whole."""
    if (plain := _plain(name)) in _JAPANESE:
        return _JAPANESE[plain]
    parts = words(plain)
    if arkit_channel(name) is not None or {"left", "right"} & set(parts):
        return None
    part = next((_PARTS[word] for word in parts if word in _PARTS), "")
    return next(((emotion, part) for emotion, own in _MOODS.items() if set(own) & set(parts)), None)


def artists_keys(names: Sequence[str]) -> dict[str, list[str]]:
    """The keys of each of NAMES that the character has."""
    visemes = sorted((found[1], name, found[0]) for name in names if (found := viseme_of(name)))
    chosen = {viseme: [name] for _, name, viseme in visemes[::-1]}
    moods = {
        mood: name for name in sorted(names, key=lambda each: (len(each), each))[::-1] if (mood := _emotion_of(name))
    }
    for emotion, mouth in zip(EMOTIONS, MOUTHS, strict=True):
        upper = [moods[emotion, part] for part in ("brow", "eye", "lash") if (emotion, part) in moods]
        if not upper and (emotion, "") in moods:
            chosen[emotion] = [moods[emotion, ""]]
            continue
        chosen[emotion] = upper
        chosen[mouth] = [moods[emotion, "mouth"]] if (emotion, "mouth") in moods else []
    return {name: keys for name, keys in chosen.items() if keys}
