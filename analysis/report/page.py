"""report.html: one file that opens offline."""

import base64
import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from analysis.comparisons.scales import Scale
from analysis.report import gallery, methods, panel, scope, summary
from analysis.report.canvas import Picture
from analysis.report.exports import Table, decimal, formatted
from analysis.report.matrix import Matrix
from analysis.results import Results
from analysis.words import counted, listed

MOST_ROWS = 600  # of a table on the page; its file has all


def _prose(text: str) -> Markup:
    """Escaped text in which the command's flags are set as code, so that no line breaks inside one."""
    return Markup(re.sub(r"(?<= )--[a-z-]+( NAME| bootstrap)?", r"<code>\g<0></code>", str(escape(text))))


def _ranges(numbers: list[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda each: each[1] - each[0])]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def _intervals(scale: Scale, kind: str) -> list[str]:
    _, low, high = scale.interval(kind)
    texts = [f"{decimal(a)} to {decimal(b)}" for a, b in zip(low, high, strict=True)]
    texts[scale.reference] = "reference"
    return texts


def _ranking(scale: Scale) -> Table:
    order, leads = scale.ranking, summary.clear_leads(scale)
    columns = {
        "Condition": scale.conditions,
        "Score": scale.fit.scores,
        "95% Wald": _intervals(scale, "wald"),
    }
    if scale.resampled is not None:
        columns["95% bootstrap"] = _intervals(scale, "bootstrap")
    columns["Clearly ahead of"] = [
        _ranges((np.flatnonzero(row[order]) + 1).tolist()) or "none" for row in leads
    ]
    frame = pd.DataFrame(columns).iloc[order]
    frame.insert(0, "#", range(1, len(order) + 1))
    table = formatted(frame)
    table.numeric[2:] = [True] * (len(table.numeric) - 2)
    return table


def _both_results(results: Results) -> pd.DataFrame | None:
    if results.scores_all_observers is None:
        return None
    names = [scale.name for scale in scope.main_scales(results._workings.everyone)]
    everyone = results.scores_all_observers[results.scores_all_observers["content"].isin(names)]
    both = everyone.merge(results.scores, "left", ["content", "condition"], suffixes=("_all", ""))
    return both.sort_values(["content", "score"], ascending=[True, False])


def _facts(results: Results) -> list[str]:
    votes = results._workings.selection.kept
    facts = [counted(len(votes), "vote")]
    if results.observers is not None:
        facts.append(counted(int((results.observers["excluded"] == 0).sum()), "observer"))
    if (votes["content"] != "").any():
        facts.append(counted(votes["content"].nunique(), "content"))
    return [*facts, counted(pd.concat([votes["a"], votes["b"]]).nunique(), "condition")]


def render(
    results: Results,
    pictures: Mapping[str, Sequence[Picture]],
    main: Sequence[Matrix],
    others: Sequence[Matrix],
    tables: Sequence[str],
) -> str:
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
        "ranking": _ranking,
        "listed": listed,
        "counted": counted,
    }
    workings = results._workings
    findings = summary.findings(results)
    further = [scale for scale in workings.scales if all(scale is not each.scale for each in findings)]
    contents = [scale for scale in workings.scales if scale.pool.kind == "content"]
    return environment.get_template("report.html").render(
        results=results,
        workings=workings,
        info=workings.info,
        facts=_facts(results),
        findings=findings,
        further=further[-gallery.MOST_SCALES :],
        undrawn=len(contents) - len(gallery.drawable(contents)),
        unprintable=gallery.unprintable(results),
        both_results=_both_results(results),
        pictures=pictures,
        main_matrices=main,
        other_matrices=others,
        tables=tables,
        summary=summary,
        panel=panel,
        methods=methods,
    )
