"""What other tools call the expressions: VRM and VRoid, MMD, Character Creator, Daz, and the visemes.

Each entry gives the ARKit names that some spellings stand for. A name without its side stands for both: a key that
is named with a side takes that one, and any other is shared between the two. Earlier spellings are preferred.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..common import arkit
from ..common.arrays import Floats
from .names import arkit_channel, match_keys, words

CONVENTIONS = {
    "eyeBlink": "blink eyeclose eyeclosed eyelidclose eyeblink まばたき 瞬き",
    "eyeBlinkLeft": "ウィンク2 ウインク2 ウィンク",
    "eyeBlinkRight": "ウィンク2右 ウインク2右 ウィンク右",
    "eyeWide": "eyewide eyewiden eyespread eyesurprised びっくり",
    "eyeSquint": "eyesquint eyesquintinner",
    "eyeLookUp": "lookup eyelookup",
    "eyeLookDown": "lookdown eyelookdown",
    "eyeLookOutLeft eyeLookInRight": "lookleft eyelookleft",
    "eyeLookInLeft eyeLookOutRight": "lookright eyelookright",
    "eyeLookOutLeft": "eyeleftlookleft",
    "eyeLookInLeft": "eyeleftlookright",
    "eyeLookInRight": "eyerightlookleft",
    "eyeLookOutRight": "eyerightlookright",
    "browDown": "browdown browdrop brwangry 怒り 下",
    "browInnerUp": "browraiseinner browinnerup brwsorrow 困る",
    "browOuterUp": "browraiseouter browouterup browraise browup brwsurprised 上",
    "cheekSquint": "cheekraise cheeksquint",
    "cheekPuff": "cheekblow cheekballoon",
    "noseSneer": "nosesneer nosewrinkle noseflankraise",
    "jawOpen": "mergedopenmouth mouthopen mtha あ visemeaa vaa aa ah vopen a",
    "mouthFunnel": "mthO お visemeo visemeoh voh vow oh o",
    "mouthPucker": "lipspucker mthu う visemeu visemeou vou vuw vtighto ou u",
    "mouthSmile": "mouthsmile mouthsmilesimple mthfun にやり にっこり 口角上げ smile",
    "mouthFrown": "mouthfrown mthangry 口角下げ ∧ frown",
    "mouthStretch": "mouthstretch mthi い visemei visemeih vih vwide ih i",
    "mouthDimple": "mouthdimple",
    "mouthPress": "mouthpress visemepp vpp vexplosive",
    "mouthUpperUp": "mouthupupper mouthupperup",
    "mouthLowerDown": "mouthdownlower mouthlowerdown",
    "mouthRollUpper": "mouthrollinupper",
    "mouthRollLower": "mouthrollinlower",
}
SIDES = ("left", "right")
PIECES = {"left": "left", "right": "right", "up": "above", "upper": "above", "down": "below", "lower": "below"}
PUCKERS = {"purse": "pucker"}  # Daz's word
SHORTEST_TAIL = 4  # letters; a shorter spelling must be the whole name, apart from its maker's prefix
MAKERS = re.compile(r"^(.*__|.*\.(?=.{3})|vrc[._]|blendshape\d*[._])", re.IGNORECASE)
DAZ = re.compile(r"^e?CTRL")
_SPELLINGS = {
    spelling.lower(): (stems.split(), rank)
    for stems, spellings in CONVENTIONS.items()
    for rank, spelling in enumerate(spellings.split())
}


def _lookup(name: str) -> tuple[list[str], int, str] | None:
    """The ARKit stems, the spelling's rank, and the key's side if it has one."""
    name = DAZ.sub("", MAKERS.sub("", unicodedata.normalize("NFKC", name)))
    if name in _SPELLINGS:
        return *_SPELLINGS[name], ""
    parts = words(name) if name.isascii() else []
    readings = [(parts, "")] + [(parts[:-1], side) for side in SIDES if parts[-1:] == [side]]
    for own, side in readings:
        for start in range(len(own)):
            tail = "".join(own[start:])
            # A lone word after others is mostly something else, as in Eye_Smile or Tongue_Up.
            if tail in _SPELLINGS and (start == 0 or (len(tail) >= SHORTEST_TAIL and start < len(own) - 1)):
                return *_SPELLINGS[tail], side
    return None


def _channels(stems: list[str], side: str) -> list[int]:
    found = [int(channel) for channel in arkit.channels(*stems)]
    return [channel for channel in found if arkit.NAMES[channel].lower().endswith(side)] or found


def _piece(name: str) -> tuple[int, tuple[str, ...]] | None:
    """The expression that a key is a half or a quarter of, and the words that say which."""
    parts = words(name)
    for count in (1, 2):
        which = [PIECES.get(word, "") for word in parts[-count:]]
        stem = [PUCKERS.get(word, word) for word in parts[:-count]]
        sides = [word for word in which if word in SIDES]
        if not all(which):
            break
        if (channel := arkit_channel("_".join(stem))) is not None:
            return channel, tuple(sorted(which))
        if count > len(sides) and (channel := arkit_channel("_".join([*stem, *sides]))) is not None:
            return channel, tuple(word for word in which if word not in SIDES)
    return None


def _in_pieces(names: Sequence[str]) -> dict[str, int]:
    """The keys of the expressions that have all their halves, or all their quarters."""
    found: dict[tuple[int, int, bool], dict[tuple[str, ...], str]] = defaultdict(dict)
    for name in sorted(names, key=len):
        if piece := _piece(name):
            found[piece[0], len(piece[1]), len(piece[1]) == 1 and piece[1][0] in SIDES].setdefault(piece[1], name)
    wholes = {kind[0]: own for kind, own in sorted(found.items())[::-1] if len(own) == 2 ** len(next(iter(own)))}
    return {name: channel for channel, own in wholes.items() for name in own.values()}


def meanings(names: Sequence[str]) -> dict[str, Floats]:
    """For each key that is needed, its weight (52,) in each expression. Every expression has its best name only."""
    mixes = {name: np.eye(len(arkit.NAMES))[channel] for name, channel in match_keys(names).items()}
    served = {int(mix.argmax()) for mix in mixes.values()}
    others = [name for name in names if arkit_channel(name) is None]
    pieces = {name: channel for name, channel in _in_pieces(others).items() if channel not in served}
    mixes |= {name: np.eye(len(arkit.NAMES))[channel] for name, channel in pieces.items()}
    served.update(pieces.values())
    found = {name: entry for name in others if name not in pieces and (entry := _lookup(name))}
    halves: set[tuple[int, str]] = set()
    for name, (stems, _, side) in sorted(
        found.items(), key=lambda each: (len(_channels(each[1][0], each[1][2])), each[1][1], len(each[0]))
    ):
        own = _channels(stems, side)
        is_half = bool(side) and not arkit.NAMES[own[0]].lower().endswith(SIDES)  # as Brow_Raise_Inner_L is
        other = (own[0], SIDES[side == SIDES[0]])
        if served.isdisjoint(own) or (is_half and other in halves and (own[0], side) not in halves):
            mixes[name] = np.isin(np.arange(len(arkit.NAMES)), own) / len(own)
            served.update(own)
            halves.update([(own[0], side)] * is_half)
    return mixes
