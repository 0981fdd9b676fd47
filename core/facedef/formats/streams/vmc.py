"""The Virtual Motion Capture protocol: OSC messages that VTuber apps play on a VRM avatar."""

import struct

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...controls.avatars import presets_of

# In the order of avatars.PRESETS, by their names in VRM 0, which the protocol keeps for newer avatars too.
PRESETS = "A", "I", "U", "E", "O", "Blink_L", "Blink_R", "Joy", "Angry", "Sorrow", "Surprised"
# A message must give a bone's place too. These are a usual avatar's, in metres from each one's parent.
PLACES = {"Head": (0.0, 0.075, 0.01), "RightEye": (0.015, 0.06, 0.02), "LeftEye": (-0.015, 0.06, 0.02)}
TO_UNITY = np.array([1, -1, -1, 1])  # for a quaternion: Unity's X is to the avatar's right
BUNDLE = b"#bundle\0" + struct.pack(">Q", 1)  # to be played at once
MESSAGES_IN_A_BUNDLE = 20  # so that a network need not split it


def encoded(seconds: float, weights: Floats, turn: Rotation, presets: bool) -> list[bytes]:
    """One frame's packets. ARKit's weights (52,) are for an avatar with Perfect Sync; any other plays `presets`."""
    values = dict(zip(arkit.NAMES, weights.tolist(), strict=True))
    if presets:
        values |= dict(zip(PRESETS, presets_of(weights[None], np.zeros(1))[0].tolist(), strict=True))
    eyes = Rotation.from_euler("YX", np.tensordot(weights, arkit.gaze_matrix(), 1))
    quaternions = np.r_[[turn.as_quat()], eyes.as_quat()] * TO_UNITY
    bones = zip(PLACES.items(), quaternions.tolist(), strict=True)
    messages = [
        _message("/VMC/Ext/OK", 1),
        _message("/VMC/Ext/T", seconds),
        *(_message("/VMC/Ext/Bone/Pos", name, *place, *quaternion) for (name, place), quaternion in bones),
        *(_message("/VMC/Ext/Blend/Val", name, value) for name, value in values.items()),
        _message("/VMC/Ext/Blend/Apply"),
    ]
    sized = [struct.pack(">i", len(message)) + message for message in messages]
    starts = range(0, len(sized), MESSAGES_IN_A_BUNDLE)
    return [BUNDLE + b"".join(sized[start : start + MESSAGES_IN_A_BUNDLE]) for start in starts]


def _message(address: str, *arguments: str | int | float) -> bytes:
    tags = "".join("s" if isinstance(each, str) else "i" if isinstance(each, int) else "f" for each in arguments)
    parts = (
        _string(each) if isinstance(each, str) else struct.pack(f">{tag}", each)
        for tag, each in zip(tags, arguments, strict=True)
    )
    return _string(address) + _string(f",{tags}") + b"".join(parts)


def _string(text: str) -> bytes:
    data = text.encode()
    return data + bytes(4 - len(data) % 4)
