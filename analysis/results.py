"""The results of an analysis, and the ways to show and save them.

The report's modules are imported on first use, because Matplotlib is slow to load.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.inference.scale import Scale
from analysis.votes.cells import as_text
from analysis.words import counted, listed
from analysis.workings import ResultTables, Workings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from analysis.report.view import View


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results(ResultTables):
    """The tables and figures of an analysis. Results can be pickled, and Jupyter shows their summary.

    Each table is the CSV file of the same name. A table that does not apply is None.

    `warnings` has what puts the results in doubt, `notes` what else a reader should know, and `settings` the
    options that were used.

    >>> import pandas as pd
    >>> from analysis import analyze
    >>> results = analyze(pd.DataFrame({"condition": ["x", "x", "y", "y"], "rating": [4, 5, 1, 2]}))
    >>> results.scores["score"].tolist()
    [4.5, 1.5]
    >>> list(results.tables)
    ['claims', 'scores', 'stimuli', 'differences', 'reliability']
    """

    _workings: Workings

    def __repr__(self) -> str:
        votes = counted(len(self._workings.selection.kept), "vote")
        return f"<Results of {votes}: {listed(self.tables, 20)}>"

    def _repr_html_(self) -> str:
        from analysis.report.document import summary

        return summary(view_of(self))

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes: "scores", and the names of the report's figure files."""
        from analysis.report.gallery import figure_names

        return figure_names(view_of(self))

    def figure(
        self,
        name: str = "scores",
        *,
        width: str | float | None = None,
        names: Mapping[str, str] | None = None,
        order: Sequence[str] = (),
    ) -> "Figure":
        """Draw one of the report's figures as a new Matplotlib figure, which you may change and save.

        "scores" is the main figure: the means over contents if there are any, or else each content's scores.
        "answer" is the figure at the top of the report. `width` is "single" or "double" for a journal's
        columns, or a number of millimetres. `names` gives display names, as in {"hevc": "HEVC"}, and `order`
        lists conditions from the top down.

        Raises `VotesError` for a name that is not in `figures`.
        """
        from analysis.report.gallery import named_figure

        return named_figure(view_of(self, width, names, order), name)

    def write(
        self,
        folder: Path | str,
        *,
        width: str | float | None = None,
        names: Mapping[str, str] | None = None,
        order: Sequence[str] = (),
    ) -> Path:
        """Write the report into a folder, as `write_report` does, and return the path of report.html.

        `width`, `names` and `order` apply to all figures, as in `figure`. CSV files keep the real names.
        """
        from analysis.report.writing import write_files

        return write_files(view_of(self, width, names, order), Path(folder))


def write_report(results: Results, folder: Path | str) -> Path:
    """Write report.html, with every table as CSV and LaTeX and every figure as SVG and PDF beside it.

    What an earlier report in this folder wrote and this one does not is removed, so that no stale table
    is taken for a result. Returns the path of report.html.

    >>> import pandas as pd
    >>> from analysis import analyze, write_report
    >>> votes = pd.DataFrame({"a": "x", "b": "y", "winner": ["x", "x", "y"]})
    >>> write_report(analyze(votes), "report").as_posix()
    'report/report.html'
    """
    return results.write(folder)


def terminal_lines(results: Results, names: Mapping[str, str] | None = None) -> list[str]:
    """Return the answer and its cautions as `pairlab analyze` prints them, without `results.warnings`."""
    from analysis.report.terminal import answer_lines

    return list(answer_lines(view_of(results, names=names)))


def view_of(
    results: Results,
    width: str | float | None = None,
    names: Mapping[str, str] | None = None,
    order: Sequence[str] = (),
) -> "View":
    """Return the report of these results, from which its sentences and figures are made."""
    from analysis.report.style import Style, inches
    from analysis.report.tasks import for_task

    style, workings = Style(inches(width), names or {}, order), results._workings
    if names or order:
        scales = workings.kept.scored.scales
        others = [name for scale in scales for name in (scale.title, *scale.group.contents)]
        for table in workings.design.factors:
            others += [text for column in table for text in (str(column), *as_text(table[column]).unique())]
        style.check(dict.fromkeys(name for scale in scales for name in scale.conditions), others)
    return for_task(results, workings, style)


def answer_scales(results: Results) -> list[Scale]:
    """Return the scales that the answer speaks of: the means over contents, and the contents in no mean."""
    return results._workings.kept.main


def counted_votes(results: Results) -> "pd.DataFrame":
    """Return the votes that the results rest on."""
    return results._workings.selection.kept


def content_scales(results: Results) -> list[Scale]:
    """Return the scales of the single contents."""
    return [scale for scale in results._workings.kept.scored.scales if scale.group.kind == "content"]
