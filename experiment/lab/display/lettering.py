"""Panels as pixels.

Qt, which comes with PsychoPy, sets the text. Unlike PsychoPy's own text it shapes every script, orders
right-to-left text, breaks lines without spaces, and borrows missing letters from other fonts.
"""

import sys
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QLoggingCategory, QRect, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontMetrics,
    QGuiApplication,
    QImage,
    QPainter,
    QTextLayout,
)

from experiment.presentation.layouts import Panel
from processing.errors import InputError

_CENTRED = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value


@cache
def _application() -> QGuiApplication:
    QLoggingCategory.setFilterRules("qt.text.font.db=false")  # or Qt reports each font that it skips
    # Qt opens no window here. Off screen it needs no X11 libraries, but finds fonts only on Linux.
    return QGuiApplication(["pairlab", *(["-platform", "offscreen"] if sys.platform == "linux" else [])])


def load_font(font: Path | str | None) -> str:
    """Load a font file or an installed font, and return its family.

    The default font looks the same everywhere.
    """
    _application()
    font = font or Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
    if isinstance(font, Path):
        families = QFontDatabase.applicationFontFamilies(QFontDatabase.addApplicationFont(str(font)))
    else:
        families = [font] if font in QFontDatabase.families() else []
    if not families:
        raise InputError(f"session.font: '{font}' is neither a font file nor an installed font.")
    return families[0]


def missing_letters(text: str, family: str) -> str:
    """The letters of the text that no installed font has, and that would be shown as boxes."""

    def is_missing(letter: str) -> bool:
        layout = QTextLayout(letter, QFont(family))
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        return any(0 in run.glyphIndexes() for run in layout.glyphRuns())

    return "".join(letter for letter in dict.fromkeys(text) if not letter.isspace() and is_missing(letter))


def paint(panel: Panel, family: str) -> NDArray[np.uint8]:
    """Paint a panel into rows of RGBX pixels, with the top row first."""
    _, _, width, height = panel.rect
    margin = min(width, height) // 20
    box = QRect(margin, 0, width - 2 * margin, height)
    font = QFont(family)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    size = max(panel.text_height, 1)
    while True:
        font.setPixelSize(size)
        needed = QFontMetrics(font).boundingRect(box, _CENTRED, panel.text)
        if size <= 6 or (needed.width() <= box.width() and needed.height() <= box.height()):
            break
        size = size * 19 // 20

    image = QImage(width, height, QImage.Format.Format_RGBX8888)
    image.fill(QColor(*panel.fill))
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.setPen(QColor(*panel.ink))
        painter.setLayoutDirection(Qt.LayoutDirection.LayoutDirectionAuto)
        painter.drawText(box, _CENTRED, panel.text)
    pixels = image.constBits().asstring(image.sizeInBytes())  # type: ignore[union-attr]
    return np.frombuffer(pixels, np.uint8).reshape(height, width, 4)
