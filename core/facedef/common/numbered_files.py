"""Files that make a sequence by the numbers in their names."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from .errors import FaceDefError


def _split(path: Path) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """What is around the numbers in a name, and the numbers."""
    parts = re.split(r"([0-9]+)", path.stem.lower())
    return (*parts[::2], path.suffix.lower()), tuple(map(int, parts[1::2]))


def _run_of(path: Path, others: list[Path]) -> list[Path]:
    """The files that differ from one only in the frame number, which is the last number that varies."""
    numbers = _split(path)[1]
    split = [(_split(other)[1], other) for other in others]
    for place in reversed(range(len(numbers))):
        run = sorted(
            (own[place], other)
            for own, other in split
            if (own[:place], own[place + 1 :]) == (numbers[:place], numbers[place + 1 :])
        )
        if len(run) > 1:
            return [other for _, other in run]
    return [path]


def numbered_files(path: Path, suffixes: Collection[str], kind: str) -> list[Path]:
    """In natural order: the sequence that a file belongs to, or the one in a folder."""
    if not path.exists():
        raise FaceDefError(f"{path} does not exist.")
    families = defaultdict(list)
    try:
        for file in sorted((path if path.is_dir() else path.parent).iterdir()):
            if file.suffix.lower() in suffixes and (not file.name.startswith(".") or file == path) and file.is_file():
                families[_split(file)[0]].append(file)
    except OSError as error:
        raise FaceDefError(f"Cannot read the folder of {path}: {error.strerror or error}.") from error
    if not path.is_dir():
        return _run_of(path, families[_split(path)[0]])
    if not families:
        raise FaceDefError(f"{path} holds no {kind}.")
    first, *others = sorted(families.values(), key=len, reverse=True)
    run = _run_of(first[0], first)
    rival = next((file for file in first if file not in set(run)), None) if len(run) < len(first) else None
    rival = rival or next((family[0] for family in others if 2 * len(family) > len(first)), None)
    if rival:
        raise FaceDefError(f"{path} holds more than one sequence ({run[0].name}, {rival.name}); name a file of one.")
    return run


def frame_numbers(files: list[Path], from_first: bool = True) -> list[int]:
    """With gaps where numbers are missing."""
    numbers = [_split(file)[1] for file in files]
    column = next((column for column in zip(*numbers, strict=True) if len(set(column)) == len(files)), None)
    return list(range(len(files))) if column is None else [number - column[0] * from_first for number in column]
