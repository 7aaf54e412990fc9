"""The matrix of pair tests, as Table II of Li et al. (2014): cells for the page, a figure and LaTeX."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from analysis.comparisons.fitting import penalised_scores
from analysis.comparisons.pairs import verdicts
from analysis.comparisons.pooling import Pool
from analysis.inference.scale import Scale
from analysis.report import canvas
from analysis.report.latex import escaped, longtable
from analysis.votes.cells import records
from analysis.words import p_value

MOST_CONDITIONS = 40
_STARS = {"neither": "", "barnard": "*", "both": "**"}
_KEY = """> row won more votes    < column did    = even    - 10 votes or fewer
* p < 0.05 by Barnard's test    ** also by the binomial test
Stars count only the pair's own votes, and take them as independent.
Only a coloured cell is significant in the main analysis."""
# Each look's class in the page's style sheet, and its fill and ink in the figure.
LOOKS = {
    "higher": (canvas.BLUE, "white"),
    "lower": ("#b84f00", "white"),
    "weak": ("#eef0f4", canvas.INK),
    "none": ("white", canvas.MUTED),
}


@dataclass(frozen=True)
class Cell:
    mark: str = "-"
    detail: str = ""
    standing: str = ""  # "higher" or "lower" if the main analysis finds the row significantly so

    @property
    def look(self) -> str:
        return self.standing or ("none" if self.mark == "-" else "weak")


@dataclass(frozen=True)
class Matrix:
    title: str
    conditions: list[str]  # roughly from the most preferred down
    cells: list[list[Cell]]
    pooled: bool


def build(pool: Pool, scales: list[Scale], pairs: pd.DataFrame, significant: pd.DataFrame) -> Matrix:
    """`pairs` are this pool's rows of the table of pairs, and `significant` those of the differences."""
    votes = pool.compared
    own = [scale for scale in scales if scale.group is pool.group]
    if own and own[0].conditions == votes.conditions:
        order = own[0].ranking
    else:  # no one scale ranks them all, so lead with the reference as the paper does
        reference = own[0].conditions[own[0].reference] if own else None
        order = np.argsort(-penalised_scores(votes.wins()), kind="stable").tolist()
        order.sort(key=lambda at: votes.conditions[at] != reference)
    order = canvas.arranged(votes.conditions, order)
    place = {votes.conditions[at]: row for row, at in enumerate(order)}
    cells = [[Cell()] * len(order) for _ in order]
    for pair, verdict in zip(records(pairs), verdicts(pairs), strict=True):
        tests = f", {pair.ties} tied" if pair.ties else ""
        if verdict != "untested":
            tests += "" if np.isnan(pair.p_barnard) else f"; Barnard {p_value(pair.p_barnard)}"
            tests += f"; binomial {p_value(pair.p_binomial)}, after Holm {p_value(pair.p_binomial_holm)}"
        for row, column, won, lost in (
            (pair.a, pair.b, pair.wins_a, pair.wins_b),
            (pair.b, pair.a, pair.wins_b, pair.wins_a),
        ):
            mark = "-" if verdict == "untested" else "=><"[np.sign(won - lost)] + _STARS[verdict]
            cells[place[row]][place[column]] = Cell(mark, f"{won} to {lost}{tests}")
    for each in records(significant):
        higher, lower = (
            place[name] for name in ((each.a, each.b) if each.estimate > 0 else (each.b, each.a))
        )
        cells[higher][lower] = replace(cells[higher][lower], standing="higher")
        cells[lower][higher] = replace(cells[lower][higher], standing="lower")
    return Matrix(pool.group.title, list(place), cells, pooled=pool.group.kind != "content")


def draw(matrix: Matrix) -> Figure:
    size = len(matrix.conditions)
    labels = [canvas.label(name, int(canvas.width() * 8), 2) for name in matrix.conditions]
    points, least = (6, 0.22) if any("\n" in text for text in labels) else (8, 0.17)
    margin = canvas.widest(labels) * points / 8 + 0.42
    cell = max(min(0.32, (canvas.width() - margin - 0.1) / size), least)
    figure = Figure((max(margin + cell * size + 0.1, 3.5), cell * size + 1.05))
    figure.text(0.05 / figure.get_figwidth(), 0.2 / figure.get_figheight(), _KEY, size=7, color=canvas.MUTED)
    axes = canvas.panel(figure, margin, 0.25, cell * size, cell * size)
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    axes.set_axis_off()
    for at, name in enumerate(labels):
        axes.text(
            -0.5 - 0.28 / cell, at, name, ha="right", va="center_baseline", size=points, linespacing=1.1
        )
        axes.text(-0.5 - 0.06 / cell, at, str(at + 1), ha="right", va="center_baseline", color=canvas.MUTED)
        axes.text(at, -0.5 - 0.05 / cell, str(at + 1), ha="center", va="bottom", color=canvas.MUTED)
    kinds = np.array([[f"{each.mark} {each.look}" for each in row] for row in matrix.cells])
    np.fill_diagonal(kinds, "")
    for kind in sorted(set(kinds.ravel()) - {""}):
        mark, look = kind.split()
        (fill, ink), (rows, columns) = LOOKS[look], np.nonzero(kinds == kind)
        axes.scatter(columns, rows, (cell * 72 - 1) ** 2, fill, marker="s", linewidths=0)
        # One outline stamped many times is far quicker than a text object per cell.
        outline = TextPath((0, 0), mark, size=min(8, cell * 38))
        box = outline.get_extents()
        centred = outline.transformed(Affine2D().translate(-(box.x0 + box.x1) / 2, -(box.y0 + box.y1) / 2))
        stamps = PathCollection(
            [centred],
            [1],
            offsets=np.c_[columns, rows],
            offset_transform=axes.transData,
            facecolors=ink,
            lw=0,
        )
        stamps.set_transform(Affine2D())
        axes.add_collection(stamps, autolim=False)
    return figure


def latex(matrix: Matrix) -> str:
    def mark(text: str) -> str:
        return "--" if text == "-" else f"${text[0]}^{{{text[1:]}}}$"

    numbers = [str(at + 1) for at in range(len(matrix.conditions))]
    rows = [
        [number, escaped(name), *("" if at == row else mark(cell.mark) for at, cell in enumerate(cells))]
        for row, (number, name, cells) in enumerate(
            zip(numbers, matrix.conditions, matrix.cells, strict=True)
        )
    ]
    return longtable("rl" + "@{\\,}c" * len(numbers), ["", "", *numbers], rows)
