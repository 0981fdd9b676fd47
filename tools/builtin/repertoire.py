"""What the synthetic performers can do, as ARKit weights. A name without a side means both sides."""

Pose = dict[str, float]

# Action units of the Facial Action Coding System, with the neighbours that each one drags along.
UNITS: dict[str, Pose] = {
    "1": {"browInnerUp": 0.9},
    "2": {"browOuterUp": 0.85, "browInnerUp": 0.15},
    "4": {"browDown": 0.85, "eyeSquint": 0.15, "noseSneer": 0.12},
    "5": {"eyeWide": 0.85},
    "6": {"cheekSquint": 0.6, "eyeSquint": 0.4, "eyeBlink": 0.08},
    "7": {"eyeSquint": 0.7, "eyeBlink": 0.2},
    "9": {"noseSneer": 0.75, "browDown": 0.45, "mouthUpperUp": 0.3, "cheekSquint": 0.25, "mouthShrugUpper": 0.2},
    "10": {"mouthUpperUp": 0.75, "noseSneer": 0.25, "mouthShrugUpper": 0.25, "cheekSquint": 0.15},
    "12": {"mouthSmile": 0.9, "mouthDimple": 0.2, "cheekSquint": 0.22, "mouthStretch": 0.15, "noseSneer": 0.12},
    "14": {"mouthDimple": 0.65, "mouthPress": 0.3, "mouthSmile": 0.15},
    "15": {"mouthFrown": 0.8, "mouthShrugLower": 0.15, "mouthStretch": 0.1},
    "16": {"mouthLowerDown": 0.75, "mouthStretch": 0.2},
    "17": {"mouthShrugLower": 0.8, "mouthShrugUpper": 0.45, "mouthPress": 0.15, "mouthFrown": 0.15},
    "18": {"mouthPucker": 0.9, "mouthFunnel": 0.25, "mouthShrugUpper": 0.1, "cheekPuff": 0.12},
    "20": {"mouthStretch": 0.75, "mouthLowerDown": 0.3, "mouthFrown": 0.2, "mouthDimple": 0.12},
    "22": {"mouthFunnel": 0.75, "mouthPucker": 0.35, "jawOpen": 0.12, "mouthLowerDown": 0.12},
    "24": {"mouthPress": 0.65, "mouthRollLower": 0.2, "mouthRollUpper": 0.12, "mouthShrugLower": 0.2},
    "25": {"mouthLowerDown": 0.45, "mouthUpperUp": 0.25, "jawOpen": 0.04},
    "26": {"jawOpen": 0.45, "mouthLowerDown": 0.25, "mouthStretch": 0.25, "mouthFunnel": 0.08},
    "27": {"jawOpen": 0.92, "mouthLowerDown": 0.5, "mouthStretch": 0.5, "mouthUpperUp": 0.1},
    "28": {"mouthRollLower": 0.8, "mouthRollUpper": 0.7, "jawOpen": 0.16, "mouthClose": 0.16, "mouthPress": 0.2},
    "29": {"jawForward": 0.75, "jawOpen": 0.06},
    "32": {"mouthRollLower": 0.8, "mouthUpperUp": 0.15, "jawOpen": 0.05},
    "34": {"cheekPuff": 0.8, "mouthPucker": 0.3, "mouthPress": 0.15},
    "43": {"eyeBlink": 0.9},
    "chew": {"jawOpen": 0.35, "mouthClose": 0.35, "mouthPucker": 0.15},
    "mouth left": {
        "mouthLeft": 0.85,
        "mouthPucker": 0.2,
        "jawLeft": 0.1,
        "mouthDimpleLeft": 0.15,
        "cheekSquintLeft": 0.15,
    },
    "mouth aside": {"mouthLeft": 0.9},
    "long face": {"jawOpen": 0.5, "mouthClose": 0.42, "mouthPucker": 0.35, "mouthFunnel": 0.25, "cheekPuff": 0.1},
    "jaw left": {"jawLeft": 0.8, "jawOpen": 0.12, "mouthLeft": 0.2},
}

# How often each occurs, and the strength of its action units.
EMOTIONS: dict[str, tuple[float, dict[str, float]]] = {
    "polite smile": (3, {"12": 0.6}),
    "joy": (3, {"12": 1, "6": 0.8, "25": 0.9, "10": 0.25}),
    "laughter": (2, {"12": 1, "6": 1, "25": 1, "26": 0.7, "10": 0.4, "7": 0.4}),
    "delight": (1, {"1": 0.7, "2": 0.8, "5": 0.5, "12": 0.8, "26": 0.8}),
    "sadness": (1.5, {"1": 0.8, "4": 0.45, "15": 0.8, "17": 0.5}),
    "pout": (0.8, {"15": 0.9, "17": 1, "18": 0.3}),
    "grief": (1, {"1": 1, "4": 0.9, "7": 0.6, "15": 0.9, "20": 0.4, "25": 0.5}),
    "revulsion": (1, {"4": 1, "9": 0.9, "7": 0.7, "15": 0.8, "20": 0.5, "25": 0.8}),
    "crying": (1, {"1": 0.9, "4": 1, "6": 0.8, "43": 0.9, "15": 0.9, "20": 0.6, "17": 0.6}),
    "surprise": (2, {"1": 1, "2": 1, "5": 0.9, "26": 0.9}),
    "fear": (1, {"1": 0.9, "2": 0.5, "4": 0.3, "5": 1, "20": 0.9, "26": 0.4}),
    "anger": (1.5, {"4": 1, "7": 0.6, "24": 0.7, "17": 0.3}),
    "rage": (1, {"4": 1, "9": 0.7, "10": 0.8, "16": 0.9, "26": 0.5}),
    "scream": (0.7, {"27": 1, "10": 0.5, "4": 0.5, "7": 0.4}),
    "disgust": (1.2, {"9": 1, "10": 0.5, "15": 0.4, "17": 0.4, "7": 0.4}),
    "pain": (0.8, {"4": 1, "6": 1, "9": 0.7, "43": 1, "18": 0.3}),
    "doubt": (1, {"1": 0.6, "2": 0.7, "15": 0.7, "17": 0.9}),
    "interest": (2, {"1": 0.8, "2": 0.8}),
    "thought": (1.5, {"4": 0.5, "14": 0.6, "7": 0.3}),
    "yawn": (0.5, {"27": 1, "43": 0.8, "1": 0.4}),
    "scorn": (1, {"mouth aside": 0.8, "4": 0.3}),
    "wry": (1, {"mouth aside": 0.5, "12": 0.4, "25": 0.4}),
    "hoot": (0.7, {"22": 1, "18": 0.7, "26": 0.3}),
    "puff": (0.6, {"34": 1}),
    "kiss": (1, {"18": 1, "1": 0.2}),
}
ONE_SIDED_UNITS = ("2", "4", "9", "10", "12", "14", "15", "16", "20")

# Speech. The lips meet in CLOSED, whatever its neighbours do.
VOWELS: list[Pose] = [
    {"jawOpen": 0.42, "mouthLowerDown": 0.38, "mouthUpperUp": 0.12, "mouthStretch": 0.2},  # father
    {"jawOpen": 0.26, "mouthLowerDown": 0.42, "mouthUpperUp": 0.16, "mouthStretch": 0.26, "mouthSmile": 0.12},  # bed
    {"jawOpen": 0.1, "mouthLowerDown": 0.42, "mouthUpperUp": 0.2, "mouthStretch": 0.22, "mouthSmile": 0.25},  # see
    {"jawOpen": 0.2, "mouthLowerDown": 0.24, "mouthStretch": 0.08, "mouthFunnel": 0.08},  # about
    {"jawOpen": 0.3, "mouthFunnel": 0.45, "mouthPucker": 0.35, "mouthLowerDown": 0.12},  # go
    {"jawOpen": 0.12, "mouthFunnel": 0.35, "mouthPucker": 0.7},  # too
]
CLOSED: Pose = {"jawOpen": 0.07, "mouthPress": 0.2, "mouthRollLower": 0.2, "mouthRollUpper": 0.14}  # p, b, m
CONSONANTS: list[tuple[float, Pose]] = [
    (2.2, CLOSED),
    (1, {"jawOpen": 0.05, "mouthRollLower": 0.42, "mouthUpperUp": 0.2, "mouthShrugUpper": 0.12}),  # f, v
    (3, {"jawOpen": 0.04, "mouthLowerDown": 0.3, "mouthUpperUp": 0.13, "mouthStretch": 0.12}),  # s, t, d, n
    (1, {"jawOpen": 0.05, "mouthFunnel": 0.45, "mouthLowerDown": 0.28, "mouthUpperUp": 0.2, "jawForward": 0.12}),  # sh
    (2, {"jawOpen": 0.16, "mouthLowerDown": 0.26, "mouthUpperUp": 0.08}),  # k, g, l, th
    (1.2, {"jawOpen": 0.07, "mouthPucker": 0.6, "mouthFunnel": 0.25}),  # w, r
]
