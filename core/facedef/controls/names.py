"""Recognising ARKit's names as other tools spell them."""

import re
from collections.abc import Sequence

from ..common import arkit

_SIDES = {"l": "left", "r": "right"}
_SYNONYMS = {"brows": "brow", "eyes": "eye", "cheeks": "cheek"}


def words(name: str) -> list[str]:
    """`BS_node.eyeBlink_L` gives bs, node, eye, blink, left."""
    name = re.sub(r"_div\d$", "", name)  # Daz's level of subdivision
    found = (word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name))
    return [_SIDES.get(word, _SYNONYMS.get(word, word)) for word in found]


def _spellings() -> dict[str, int]:
    table = {}
    for name, index in arkit.INDEX.items():
        parts = words(name)
        table["".join(parts)] = index
        if parts[-1] in _SIDES.values():
            table["".join([parts[-1], *parts[:-1]])] = index
        elif name in ("browInnerUp", "cheekPuff", "mouthPucker", "mouthFunnel"):  # often split in two halves
            table |= {"".join([*parts, side]): index for side in _SIDES.values()}
    return table


_SPELLINGS = _spellings()


def arkit_channel(name: str) -> int | None:
    """The index in arkit.NAMES that a key's name stands for, whatever its prefix, case and separators."""
    parts = words(name)
    tails = ("".join(parts[start:]) for start in range(len(parts)))
    return next((_SPELLINGS[tail] for tail in tails if tail in _SPELLINGS), None)


def match_keys(names: Sequence[str]) -> dict[str, int]:
    """The channel of each key that has one. Of two keys for the same movement, the plainer name wins."""
    chosen: dict[tuple[int, str], str] = {}
    for name in sorted(names, key=len):
        channel = arkit_channel(name)
        if channel is None:
            continue
        side = words(name)[-1]
        half = side if side in _SIDES.values() and not arkit.NAMES[channel].lower().endswith(side) else ""
        if (channel, "") not in chosen:
            chosen.setdefault((channel, half), name)
    return {name: channel for (channel, _), name in chosen.items()}
