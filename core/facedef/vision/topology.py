"""Which of the network's 478 landmarks is which. Left is the subject's own left.

Rows along lids and lips run in step, so that upper[i] faces lower[i].
"""

import numpy as np

from ..common.arrays import Ints

COUNT = 478


def _numbers(text: str) -> Ints:
    return np.array(text.split(), np.int64)


EYE_CORNERS = _numbers("33 263")  # outer: right, left
INNER_EYE_CORNERS = _numbers("133 362")
UPPER_LIDS = _numbers("246 161 160 159 158 157 173  466 388 387 386 385 384 398").reshape(2, 7)  # right, left
LOWER_LIDS = _numbers("7 163 144 145 153 154 155  249 390 373 374 380 381 382").reshape(2, 7)
IRISES = np.arange(468, 478).reshape(2, 5)  # right, left; the centre, then four on the rim
MOUTH_CORNERS = _numbers("78 308")
OUTER_MOUTH_CORNERS = _numbers("61 291")
UPPER_LIP = _numbers("191 80 81 82 13 312 311 310 415")  # the inner edge
LOWER_LIP = _numbers("95 88 178 87 14 317 402 318 324")
LIP_OUTLINE = _numbers("61 185 40 39 37 0 267 269 270 409 291 375 321 405 314 17 84 181 91 146")
BROWS = _numbers("70 63 105 66 107 55 65 52 53 46  300 293 334 296 336 285 295 282 283 276").reshape(2, 10)
NOSE_BRIDGE = _numbers("6 168 197")
OUTLINE = _numbers(
    "10 338 297 332 284 251 389 356 454 323 361 288 397 365 379 378 400 377 "
    "152 148 176 149 150 136 172 58 132 93 234 127 162 21 54 103 67 109"
)

# What the blendshape network reads, in its order.
SCORED_LANDMARKS = np.unique(
    np.concatenate(
        [
            *(rows.ravel() for rows in (UPPER_LIDS, LOWER_LIDS, IRISES, BROWS)),
            *(EYE_CORNERS, INNER_EYE_CORNERS, MOUTH_CORNERS, UPPER_LIP, LOWER_LIP, LIP_OUTLINE, OUTLINE),
            _numbers("1 4 5 6 8 168 195 197"),
        ]
    )
)
OPENINGS = (  # the right eye, the left eye and the mouth, each as a ring
    *(np.r_[EYE_CORNERS[eye], UPPER_LIDS[eye], INNER_EYE_CORNERS[eye], LOWER_LIDS[eye, ::-1]] for eye in (0, 1)),
    np.r_[MOUTH_CORNERS[0], UPPER_LIP, MOUTH_CORNERS[1], LOWER_LIP[::-1]],
)
# The lines that show a fit: closed rings, and the jaw from ear to ear.
CONTOURS = (*(np.r_[ring, ring[0]] for ring in (*OPENINGS, *BROWS, LIP_OUTLINE)), OUTLINE[9:28])
CONTOUR_EDGES = np.concatenate([np.c_[line[:-1], line[1:]] for line in CONTOURS])
