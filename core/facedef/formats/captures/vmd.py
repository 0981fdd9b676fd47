"""The morphs of a MikuMikuDance motion. Its bones are passed over."""

import numpy as np
from numpy.typing import NDArray

from ...common.errors import FaceDefError
from ...controls.avatars import MMD_POSES
from .table import WeightTable, arkit_weights, check_length, table_of

SIGNATURE = b"Vocaloid Motion Data "
RATE = 30  # frames a second, in every file
HEADER_BYTES = 50
FIRST_HEADER_BYTES = 40  # before version 0002, the model's name was shorter
BONE_KEY_BYTES = 111
MORPH_KEY = np.dtype([("name", "S15"), ("frame", "<u4"), ("weight", "<f4")])
MOST_VALUES = 50_000_000  # frames times morphs


def read_vmd(name: str, data: bytes) -> WeightTable:
    keys = _morph_keys(name, data)
    if not len(keys):
        raise FaceDefError(f"{name} has no morphs, so it does not move a face.")
    if not np.isfinite(keys["weight"]).all():
        raise FaceDefError(f"{name} has a weight that is no number.")
    last = int(keys["frame"].max())
    check_length(name, last / RATE)
    keys = keys[np.argsort(keys["frame"], kind="stable")]
    # A name ends at its first zero, after which MMD leaves whatever was in memory.
    names = [each.partition(b"\0")[0] for each in keys["name"].tolist()]
    morphs, owners = np.unique(names, return_inverse=True)
    if len(morphs) * (last + 1) > MOST_VALUES:
        raise FaceDefError(
            f"{name} has {len(morphs):,} morphs over {last + 1:,} frames, which is too much; split the motion."
        )
    frames = np.arange(last + 1)
    own_keys = (keys[owners == index] for index in range(len(morphs)))
    values = np.array([np.interp(frames, own["frame"], own["weight"]) for own in own_keys]).T
    shapes = [morph.decode("cp932", "replace") for morph in morphs]
    return table_of(name, frames / RATE, arkit_weights(name, shapes, values, MMD_POSES))


def _morph_keys(name: str, data: bytes) -> NDArray[np.void]:
    start = HEADER_BYTES if data.startswith(SIGNATURE + b"0002") else FIRST_HEADER_BYTES
    bones = int.from_bytes(data[start : start + 4], "little")
    start += 4 + bones * BONE_KEY_BYTES
    count = int.from_bytes(data[start : start + 4], "little")
    start += 4
    if len(data) < start + count * MORPH_KEY.itemsize:
        raise FaceDefError(f"{name} is cut short, or is damaged.")
    return np.frombuffer(data, MORPH_KEY, count, start)
