"""report.html: one file that opens offline."""

import base64
import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from analysis.arrays import Floats
from analysis.inference.differences import mean_table
from analysis.inference.scale import Scale
from analysis.report import (
    answer,
    cautions,
    factors,
    gallery,
    jnd,
    ladders,
    methods,
    metrics,
    observers,
    planned,
    timing,
)
from analysis.report.canvas import Picture
from analysis.report.cells import Table, formatted
from analysis.report.headline import headline
from analysis.report.score_figures import MOST_SCALES, series_of
from analysis.report.view import View
from analysis.votes.schema import condition_columns
from analysis.words import collapsed, counted, decimal, listed
from analysis.workings import Outcome, ResultTables

MOST_ROWS = 600  # of a table on the page; its file has all
_MOST_CELLS = 250_000  # of a table that also goes into LaTeX and the workbook


def typeset_tables(results: ResultTables) -> dict[str, pd.DataFrame]:
    """The tables that also go into LaTeX and the workbook.

    Larger ones would take minutes, and are written only as CSV.
    """
    return {name: table for name, table in results.tables.items() if table.size <= _MOST_CELLS}


def _prose(text: str) -> Markup:
    """Escaped text in which the command's flags are set as code, so that no line breaks inside one."""
    return Markup(re.sub(r"(?<= )--[a-z-]+( NAME| place)?", r"<code>\g<0></code>", str(escape(text))))


def _breakable(text: str) -> Markup:
    """Escape a table's cell, and let a long name break between its words, but not inside a number."""
    return Markup(re.sub(r"\S{25,}", lambda word: re.sub(r"[_/]", r"\g<0><wbr>", word[0]), str(escape(text))))


def _ranks(numbers: list[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda each: each[1] - each[0])]
    return ", ".join(f"#{run[0]}" if len(run) == 1 else f"#{run[0]}–{run[-1]}" for run in runs)


def _intervals(scale: Scale, low: Floats, high: Floats) -> list[str]:
    return [
        "reference" if at == scale.reference else "" if np.isnan(a) else f"{decimal(a)} to {decimal(b)}"
        for at, (a, b) in enumerate(zip(low, high, strict=True))
    ]


def _ranking(scale: Scale, view: View) -> Table:
    series = series_of(view.results, scale)
    order, rows = series.order, view.results.differences[view.results.differences["content"] == scale.name]

    def ahead(column: str) -> list[str]:
        differ = np.zeros((len(order),) * 2, bool)
        differ[np.triu_indices(len(order), 1)] = rows[column] < view.workings.alpha
        leads = (differ | differ.T) & (scale.standing[:, None] > scale.standing)
        texts = [_ranks((np.flatnonzero(row[order]) + 1).tolist()) or "none" for row in leads]
        return texts if view.workings.alpha else ["withheld"] * len(order)

    columns = {
        "Condition": list(map(view.name, scale.conditions)),
        "Mean score" if scale.parts else "Score": series.values,
        "95% CI": _intervals(scale, series.low, series.high),
        "Significantly above": ahead("p_holm"),
    }
    if series.outer:
        columns |= {
            "95% CI, similar content": _intervals(scale, *series.outer),
            "Above, similar content": ahead("p_general_holm"),
        }
    frame = pd.DataFrame(columns).iloc[order]
    frame.insert(0, "#", range(1, len(order) + 1))
    table = formatted(frame)
    table.numeric[2:] = [True] * (len(table.numeric) - 2)
    return table


def _both_results(view: View) -> pd.DataFrame | None:
    """Return the answer's scores without and with the excluded observers."""
    if (everyone := view.workings.everyone) is None:
        return None

    def scores(outcome: Outcome) -> pd.DataFrame:
        singles = outcome.scores["content"].isin([scale.name for scale in outcome.main if not scale.parts])
        return pd.concat([mean_table(outcome.main), outcome.scores[singles]])

    both = scores(everyone).merge(
        scores(view.workings.kept), "left", ["content", "condition"], suffixes=("_all", "")
    )
    return both.sort_values(["content", "score"], ascending=[True, False])


def _facts(view: View) -> list[str]:
    votes = view.workings.selection.kept
    facts = [counted(len(votes), "vote")]
    if view.results.observers is not None:
        facts.append(counted(int((view.results.observers["excluded"] == 0).sum()), "observer"))
    if (votes["content"] != "").any():
        facts.append(counted(votes["content"].nunique(), "content"))
    return [
        *facts,
        counted(pd.concat([votes[name] for name in condition_columns(votes)]).nunique(), "condition"),
    ]


def _template(name: str, view: View) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("analysis.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "base64": lambda data: base64.b64encode(data).decode("ascii"),
        "formatted": lambda frame, **titles: formatted(frame, titles, most=MOST_ROWS),
        "prose": _prose,
        "breakable": _breakable,
        "ranking": lambda scale: _ranking(scale, view),
        "listed": listed,
        "counted": counted,
    }
    return environment.get_template(name)


def summary(view: View) -> str:
    """Return the warnings, the answer and the main figure as a piece of HTML for a notebook."""
    return _template("summary.html", view).render(
        view=view,
        facts=_facts(view),
        warnings=collapsed(view.results.warnings),
        sentences=headline(view).sentences,
        cautions=cautions,
        picture=gallery.main_picture(view),
    )


def render(view: View, pictures: Mapping[str, Sequence[Picture]]) -> str:
    results, workings = view.results, view.workings
    scales, findings = workings.kept.scored.scales, answer.findings(view)
    shown = [finding.scale for finding in findings]
    contents = [scale for scale in scales if scale.group.kind == "content"]
    return _template("report.html", view).render(
        view=view,
        results=results,
        workings=workings,
        info=workings.info,
        facts=_facts(view),
        sentences=headline(view).sentences,
        findings=findings,
        further=[scale for scale in scales if scale not in shown and scale.compared][-MOST_SCALES:],
        undrawn=len(contents) - len(gallery.drawn_contents(scales)),
        unprintable=gallery.unprintable(view),
        both_results=_both_results(view),
        pictures=pictures,
        typeset=typeset_tables(results),
        cautions=cautions,
        planned=planned,
        factors=factors,
        observers=observers,
        timing=timing,
        jnd=jnd,
        ladders=ladders,
        methods=methods,
        metrics=metrics,
    )
