"""The sixteen points that an animator places, on a character or on footage, where no face is found."""

# Each marker's landmark, in the order in which they are placed. Left is the face's own left.
MARKERS = {
    "Outer Eye Corner.L": 263, "Outer Eye Corner.R": 33,
    "Inner Eye Corner.L": 362, "Inner Eye Corner.R": 133,
    "Upper Lid.L": 386, "Upper Lid.R": 159,
    "Lower Lid.L": 374, "Lower Lid.R": 145,
    "Brow.L": 334, "Brow.R": 105,
    "Nose Tip": 4,
    "Mouth Corner.L": 308, "Mouth Corner.R": 78,
    "Upper Lip": 13,
    "Lower Lip": 14,
    "Chin": 175,
}  # fmt: skip

Marks = dict[int, dict[str, tuple[float, float]]]  # by frame and marker: pixels from the top left corner
