"""The figures of a study's sources: their thumbnails, and their SI and TI. Neither needs any votes."""

import io
from collections.abc import Iterator, Mapping

from matplotlib.figure import Figure
from matplotlib.image import imread

from analysis.context import Complexity
from analysis.report import canvas, scatter
from analysis.report.style import Style
from analysis.report.view import Drawn

_TITLE, _GAP = 0.2, 0.06  # inches
_TALLEST = 9.0


def _sheet(thumbnails: Mapping[str, bytes]) -> Figure | None:
    """Lay the JPEG thumbnails out in a grid that fits one page, each above its name."""
    pictures = {name: imread(io.BytesIO(data), "jpeg") for name, data in thumbnails.items()}
    if not pictures:
        return None
    whole, count = canvas.width(), len(pictures)
    shape = min(max(each.shape[0] / each.shape[1] for each in pictures.values()), 1.5)
    across = max(2, min(count, int(whole / 1.7)))
    while -(-count // across) * (whole / across * shape + _TITLE) > _TALLEST:
        across += 1
    width = whole / across - _GAP
    figure = Figure((whole, -(-count // across) * (width * shape + _TITLE + _GAP) + _GAP))
    for at, (name, picture) in enumerate(pictures.items()):
        left, top = at % across * (width + _GAP), at // across * (width * shape + _TITLE + _GAP)
        axes = canvas.panel(figure, left + _GAP / 2, top + _GAP, width, width * shape)
        axes.imshow(picture, interpolation="none")
        axes.set_axis_off()
        text = canvas.label(name, int(width * 15), 1)
        axes.annotate(text, (0.5, 0), (0, -3), "axes fraction", "offset points", ha="center", va="top")
    return figure


def figures(thumbnails: Mapping[str, bytes], complexity: Mapping[str, Complexity]) -> Iterator[Drawn]:
    yield "sources", _sheet(thumbnails), "One frame of each source."
    caption = "Spatial information (SI) and temporal information (TI) of the sources, after ITU-T P.910."
    if any(each.ti is None and each.ti_2008 is None for each in complexity.values()):
        caption += " A still image has no TI."
    yield "si-ti", scatter.complexity(complexity), caption


def pictures(
    thumbnails: Mapping[str, bytes], complexity: Mapping[str, Complexity], style: Style
) -> list[canvas.Picture]:
    with canvas.drawing([*thumbnails, *complexity], style):
        drawn = figures(thumbnails, complexity)
        return [canvas.render(figure, kind, caption) for kind, figure, caption in drawn if figure]
