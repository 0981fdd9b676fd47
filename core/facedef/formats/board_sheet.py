"""A pattern of square cells as a PDF, which prints at a known size."""

from pathlib import Path

import numpy as np

from ..common.arrays import Image

POINTS = 72 / 0.0254  # in a metre
A4 = np.array([0.297, 0.21])  # metres
MARGIN = 0.015  # metres


def write_sheet(path: Path, cells: Image, cell: float, caption: str) -> None:
    """Dark cells are black, and each is `cell` metres wide. The page is A4, or larger if it must be."""
    size = np.array(cells.shape[::-1]) * cell
    page = np.maximum(A4 if size[0] >= size[1] else A4[::-1], size + 2 * MARGIN) * POINTS
    left, bottom = (page - size * POINTS) / 2
    squares = " ".join(f"{x} {y} 1 1 re" for y, x in np.argwhere(cells[::-1] < 128))
    drawing = f"BT /F 9 Tf {left:.3f} {bottom - 22:.3f} Td ({caption}) Tj ET "
    drawing += f"{cell * POINTS:.6f} 0 0 {cell * POINTS:.6f} {left:.3f} {bottom:.3f} cm {squares} f"
    objects = (
        "<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {page[0]:.2f} {page[1]:.2f}] /Contents 4 0 R "
        "/Resources << /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >> >>",
        f"<< /Length {len(drawing)} >>\nstream\n{drawing}\nendstream",
    )
    text = "%PDF-1.6\n"
    places = "0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        places = places + f"{len(text):010} 00000 n \n"
        text = text + f"{number} 0 obj\n{body}\nendobj\n"
    count = len(objects) + 1
    text += f"xref\n0 {count}\n{places}trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    path.write_bytes(text.encode("ascii"))
