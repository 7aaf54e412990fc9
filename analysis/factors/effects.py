"""The tables anova.csv and effects.csv."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.factors.contrasts import cells, effect_contrasts, level_contrasts, span
from analysis.factors.f_tests import Across, Tested
from analysis.factors.levels import Levels, in_order, levels_of
from analysis.factors.matching import matched
from analysis.inference.estimate import ZERO, Estimate
from analysis.inference.grouping import unused
from analysis.inference.scale import Scale, main_scales
from analysis.inference.significance import Measured, holm
from analysis.inference.task_model import Design

_HIGHEST_ORDER = 3  # of the interactions that are tested
_EFFECT_COLUMNS = ["content", "factor", "a", "b", "difference", "se", "df", "se_general", "df_general"]

Row = dict[str, object]


@dataclass(frozen=True, eq=False)
class FactorTests:
    anova: pd.DataFrame
    effects: pd.DataFrame
    left_out: list[str]  # a sentence on each column that could not be tested
    titles: dict[str, str]  # of the values of the column `content`


def _terms(levels: pd.DataFrame) -> list[tuple[str, ...]]:
    return [each for order in range(1, _HIGHEST_ORDER + 1) for each in combinations(levels.columns, order)]


def _across(whole: Estimate, levels: Levels, weights: Floats) -> Across:
    return Across(whole, weights, cells(levels.of_contents, list(levels.of_contents.columns)))


def _mean(scale: Scale) -> Floats:
    """Return the contrast for a content's mean score, which only a scale with a 0 of its own has."""
    return np.full((len(scale.conditions), int(scale.reference == ZERO)), 1 / len(scale.conditions))


def _tests(scale: Scale, whole: Estimate, levels: Levels) -> Iterator[tuple[tuple[str, ...], Tested]]:
    within = {term: effect_contrasts(levels.of_conditions, term) for term in _terms(levels.of_conditions)}
    overall = Across(whole)
    yield from ((term, overall.test(contrasts)) for term, contrasts in within.items())
    # Without factors of conditions, ask whether the conditions' differences depend on the contents' factors.
    within = within or {("condition",): span(np.eye(len(scale.conditions)) - 1 / len(scale.conditions))}
    if scale.reference == ZERO:
        within = {(): _mean(scale)} | within
    for between in _terms(levels.of_contents):
        across = _across(whole, levels, effect_contrasts(levels.of_contents, between))
        for term in (term for term in within if len(term) + len(between) <= _HIGHEST_ORDER):
            yield (*term, *between), across.test(within[term])


def _anova_row(scale: Scale, term: Sequence[str], found: Tested) -> Row:
    here, general, squares = found.here, found.general, np.float64(found.squares)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = squares / np.array([here.size, general.size, found.scatter])
    return {
        "content": scale.name,
        "effect": ":".join(term),
        "factors": len(term),
        **{"F": ratios[0], "df1": here.df1, "df2": here.df2, "epsilon": here.epsilon, "p": here.p(squares)},
        **{"F_general": ratios[1], "df2_general": general.df2, "epsilon_general": general.epsilon},
        **{"p_general": general.p(squares), "F_contents": ratios[2]},
    }


def _effect_rows(scale: Scale, whole: Estimate, levels: Levels) -> Iterator[tuple[object, ...]]:
    overall = Across(whole)
    tables = [levels.of_conditions, *[levels.of_contents] * (scale.reference == ZERO)]
    for table, factor in [(each, name) for each in tables for name in each.columns]:
        names = in_order(table[factor])
        contrasts = level_contrasts(table, factor, names)
        for pair in combinations(names, 2):
            if pair not in contrasts:
                yield scale.name, factor, *pair, *[np.nan] * 5
                continue
            if table is levels.of_conditions:
                found = overall.test(contrasts[pair][:, None])
            else:
                found = _across(whole, levels, contrasts[pair][:, None]).test(_mean(scale))
            errors = (
                value for each in (found.here, found.general) for value in (np.sqrt(each.size), each.df2)
            )
            yield scale.name, factor, *pair, round(found.values.item(), 12), *errors


def _anova_table(rows: list[Row]) -> pd.DataFrame:
    """Holm's adjustment takes the main effects as one family, and the interactions as another."""
    table = pd.DataFrame(rows).sort_values(["content", "factors"], kind="stable", ignore_index=True)
    for name in ("p", "p_general"):
        adjusted = table[name].groupby(table["factors"] > 1).transform(holm)
        table.insert(list(table.columns).index(name) + 1, f"{name}_holm", adjusted)
    return table


def _effect_table(rows: list[tuple[object, ...]]) -> pd.DataFrame:
    """Holm's adjustment takes the differences of each factor as one family."""
    given = pd.DataFrame(rows, columns=_EFFECT_COLUMNS)
    table = given[_EFFECT_COLUMNS[:5]].astype({"difference": float})
    for end, interval in ("", "ci"), ("_general", "general"):
        measured = Measured(*(given[name].to_numpy(float) for name in ("difference", f"se{end}", f"df{end}")))
        table[f"se{end}"], table[f"df{end}"] = measured.se, measured.df
        table[f"{interval}_low"], table[f"{interval}_high"] = measured.interval()
        table[f"p{end}"] = measured.p()
        table[f"p{end}_holm"] = table[f"p{end}"].groupby(table["factor"]).transform(holm)
    return table


def _scales(scales: Sequence[Scale], design: Design) -> list[tuple[Scale, Sequence[pd.DataFrame]]]:
    """Return the scales on which factors are tested, each with its tables of factors."""
    main = main_scales(scales)
    found = [(scale, design.factors) for scale in main]
    singles = [scale for scale in main if not scale.parts]
    if design.labels:
        return found + [(scale, design.factors) for scale in scales if scale.group.kind == "all"]
    name = unused(
        "(all)" if len(singles) == len(main) else "(other contents)", (scale.name for scale in main)
    )
    if len(singles) < 2 or not (together := matched(singles, design, name)):
        return found
    rest = [each for each in found if each[0].parts or each[0].group.contents[0] not in together[0].contents]
    return [(together[0], [together[1]]), *rest]


def factor_tests(scales: Sequence[Scale], design: Design) -> FactorTests | None:
    """Test the factors on each scale of the answer, and across the groups of --group-by."""
    if not design.factors:
        return None
    tested = _scales(scales, design)
    anova: list[Row] = []
    effects: list[tuple[object, ...]] = []
    left_out: list[str] = []
    for scale, tables in tested:
        if whole := scale.estimate:
            levels = levels_of(scale, tables, design.sources)
            anova += [_anova_row(scale, *each) for each in _tests(scale, whole, levels)]
            effects += _effect_rows(scale, whole, levels)
            left_out += levels.left_out
    if not anova:
        return None
    titles = {scale.name: scale.title for scale, _ in tested}
    return FactorTests(_anova_table(anova), _effect_table(effects), list(dict.fromkeys(left_out)), titles)
