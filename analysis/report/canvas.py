"""What all figures share: type, colours, and a layout measured in inches from the top left corner.

Matplotlib's layout engines draw a figure several times over, which hundreds of labels make slow.
"""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from analysis.report.style import PAGE, Style

_PLAIN = Style()
_style = ContextVar("style", default=_PLAIN)  # set by `drawing`, as Matplotlib's own settings are
_LINE = 0.125
_HEADING = 9.5  # points
INK, MUTED, GREY, FAINT = "#1c2430", "#66707e", "#8b95a3", "#e4e7ec"
# Okabe and Ito's colours, which colour-blind readers can tell apart. Shape always says the same as colour.
BLUE, VERMILION = "#0072b2", "#d55e00"
COLOURS = [BLUE, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", VERMILION, "#555555"]
MARKERS = "os^Dv<>PXph*"

_STYLE = {
    "font.size": 8,
    "text.parse_math": False,  # names may hold dollar signs
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "pairlab",  # the same figure gives the same file
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}


@dataclass(frozen=True)
class Picture:
    stem: str
    caption: str
    svg: bytes
    pdf: bytes


def fonts_for(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """The fonts for these names: a plain face and the installed fonts that fill its gaps.

    Also the characters that none has.
    """
    fonts = font_manager.fontManager.ttflist
    installed = {font.name: font.fname for font in fonts if (font.style, font.weight) == ("normal", 400)}
    families: list[str] = [name for name in ("Arial", "Liberation Sans", "DejaVu Sans") if name in installed]
    lacking = {ord(character) for name in names for character in printable(name) if not character.isascii()}
    others = sorted(installed, key=lambda name: ("Sans" not in name, name))
    for family in [*families, *(name for name in others if "Last" not in name)]:
        if not lacking:
            break
        with suppress(OSError, RuntimeError):  # a font that is gone or damaged
            font = FT2Font(installed[family])
            if found := {code for code in lacking if font.get_char_index(code)}:
                lacking -= found
                families.append(family)
    return [*dict.fromkeys(families), "sans-serif"], [chr(code) for code in sorted(lacking)]


@contextmanager
def drawing(names: Iterable[str], style: Style = _PLAIN) -> Iterator[None]:
    """Draw in pairlab's style, ignoring any matplotlibrc, with fonts that can show these names."""
    with (
        matplotlib.style.context(
            ["default", _STYLE | {"font.family": fonts_for([*names, *style.names.values()])[0]}]
        ),
        warnings.catch_warnings(),
    ):
        # Where no font has a character, the PDF shows a box. The SVG and the report still hold the text.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        token = _style.set(style)
        try:
            yield
        finally:
            _style.reset(token)


def width(usual: float = PAGE) -> float:
    """Return the width that a figure should have, in inches."""
    return _style.get().width or usual


def columns(count: int, least: float) -> int:
    """Return how many of these panels go side by side, if each needs this width."""
    fitting = max(1, min(count, 3, int(width() / least)))
    return 2 if fitting == 3 and count in (4, 8) else fitting  # This avoids a ragged last row.


def arranged(conditions: Sequence[str], ranking: Sequence[int]) -> list[int]:
    """Return the indices of the conditions in the order that was asked for, or else as ranked."""
    return _style.get().arranged(conditions, ranking)


def _cost_of_break(name: str, at: int) -> int:
    """Prefer to break a name between words, and avoid breaking it inside a number."""
    return 0 if name[at - 1] in " _-/" else 30 if re.fullmatch(r"[\d.]{2}", name[at - 1 : at + 1]) else 10


def printable(name: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", name)


def label(name: str, columns: int = 0, lines: int = 3) -> str:
    """Wrap a display name to fit. A very long name loses its middle, as names tend to differ at the ends."""
    name, columns = printable(_style.get().names.get(name, name)), columns or int(width() * 9.2)
    if len(name) > (room := columns * lines):
        name = f"{name[: room // 2]}…{name[-(room // 2 - 1) :]}"
    wrapped = []
    for left in range(-(-len(name) // columns), 1, -1):  # lines of even length, ending between words
        even = len(name) // left
        ends = range(len(name) - (left - 1) * columns, columns + 1)
        end = min(ends, key=lambda at: abs(at - even) + _cost_of_break(name, at))
        wrapped.append(name[:end].rstrip())
        name = name[end:]
    return "\n".join([*wrapped, name])


def widest(labels: Iterable[str]) -> float:
    font = font_manager.FontProperties()
    lines = {line for text in labels for line in text.split("\n")}
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines) / 72


def row_height(labels: Iterable[str]) -> float:
    """The height of a row.

    Names of several lines need a clear gap, or a line could be read with the wrong row.
    """
    lines = max(text.count("\n") + 1 for text in labels)
    return _LINE * lines + (0.025 if lines == 1 else 0.06)


def panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Label rows 0, 1, ... from the top down."""
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)
    beside = axes.get_yaxis_text1_transform(5)[0]
    for row, text in enumerate(labels):
        axes.text(0, row, text, transform=beside, ha="right", va="center_baseline", linespacing=1.1)


def heading(axes: Axes, text: str) -> None:
    """Put a heading above the panel's left end.

    A heading that is wider than the panel ends above its right end.
    """
    wide = widest([text]) * _HEADING / 8 > axes.bbox.width / axes.figure.dpi
    place, side = ((1, 1), "right") if wide else ((0, 1), "left")
    axes.annotate(text, place, (0, 4), "axes fraction", "offset points", ha=side, va="bottom", size=_HEADING)


def legend(figure: Figure, keys: Sequence[Artist], names: Sequence[str], across: int, **spacing: Any) -> None:
    """Draw a legend along the top, with `across` columns."""
    made = figure.legend(keys, ["-"] * len(names), loc="upper center", ncols=across, **spacing)
    for text, name in zip(made.get_texts(), names, strict=True):
        text.set_text(name)  # given to legend(), a name that starts with an underscore may be dropped


def stamp(figure: Figure, text: str) -> None:
    """Print in the corner what must stay with a figure wherever it is pasted."""
    figure.text(0.004, 0.03 / figure.get_figheight(), text, color=VERMILION, size=6.5, va="bottom")


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120)
    return file.getvalue()


def standalone(figure: Figure) -> Figure:
    """Prepare a figure for use outside `drawing`, in a user's script or notebook."""
    figure.draw_without_rendering()  # ticks take their style when they are first drawn
    vars(figure)["_repr_png_"] = partial(_png, figure)  # Jupyter shows a plain Figure only after pyplot's use
    return figure


def render(figure: Figure, stem: str, caption: str) -> Picture:
    svg, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(stem, caption, svg.getvalue(), pdf.getvalue())
