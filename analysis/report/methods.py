"""The methods paragraph: what ITU-R BT.500 and ITU-T P.910 ask a report to state, as far as it is known."""

from collections.abc import Iterator
from importlib.metadata import version

import pandas as pd

from analysis.comparisons.pairs import FEWEST_COMPARISONS
from analysis.comparisons.screening import FEWEST_TO_FLAG
from analysis.context import LAB_FACTS, Display, StudyInfo
from analysis.results import Results
from analysis.selection import SESSION_COLUMNS, TIE, as_text, marked
from analysis.words import counted, listed

_RECOMMENDED_PANEL = 15
_DESIGNS = {
    "ard": "Pairs followed the adaptive rectangular design, updated after every second observer.",
    "full": "Every observer compared all pairs of each content's conditions.",
    "active": "Pairs were chosen for each two observers by their expected gain in precision.",
}
_LAYOUTS = {
    "stripes": "in alternating vertical stripes of one picture",
    "side-by-side": "side by side, as the same crop of both",
    "sequential": "one after the other",
}


def _span(values: list[float]) -> str:
    low, high = f"{min(values):,.4g}", f"{max(values):,.4g}"
    return low if low == high else f"{low} to {high}"


def observer_fields(results: Results) -> list[str]:
    columns = list(results._workings.selection.kept.columns)
    exported = columns[columns.index("voted_at") + 1 :] if "voted_at" in columns else []
    names = results._workings.info.observer_fields or exported
    return [name for name in names if name in columns and name not in SESSION_COLUMNS]


def _describe_field(name: str, values: pd.Series) -> str:
    stated = values[values != ""]
    numbers = pd.to_numeric(stated, errors="coerce")
    if numbers.notna().all() and numbers.nunique() > 2:
        text = f"{_span(numbers.tolist())}, mean {numbers.mean():.3g}"
    else:
        text = listed((f"{value} ({count})" for value, count in stated.value_counts().items()), 6)
    unstated = f", not stated for {len(values) - len(stated)}" if len(stated) < len(values) else ""
    return f"{name.replace('_', ' ')}: {text}{unstated}"


def _panel(results: Results) -> Iterator[str]:
    votes, info = results._workings.selection.kept, results._workings.info
    ties = int((votes["winner"] == TIE).sum())
    cast = counted(len(votes), "vote") + (f" ({counted(ties, 'tie')})" if ties else "")
    if (votes["observer"] == "").any():
        yield f"The analysis rests on {cast}."
        return
    each = votes["observer"].value_counts()
    simulated = votes["observer"][marked(votes, "simulated")].nunique()
    who = counted(len(each), "simulated observer" if simulated == len(each) else "observer")
    who += f", {simulated:,} of them simulated," if 0 < simulated < len(each) else ""
    yield f"A panel of {who} cast {cast}" + (f", {_span(each.tolist())} each." if len(each) > 1 else ".")
    people = votes.drop_duplicates("observer")
    fields = {name: as_text(people[name]) for name in observer_fields(results)}
    if described := [
        _describe_field(name, values) for name, values in fields.items() if (values != "").any()
    ]:
        yield f"Observers by {'; '.join(described)}."
    if info.unfinished:
        yield f"{counted(info.unfinished, 'observer')} did not finish; the votes that they cast count."
    absent = {"withdrawn": info.withdrawn, "who saw only a scaled preview": info.preview}
    if left_out := [f"{counted(count, 'observer')} {why}" for why, count in absent.items() if count]:
        yield f"Not included: {listed(left_out)}."


def _material(results: Results) -> Iterator[str]:
    info = results._workings.info
    contents = [pool.compared for pool in results._workings.pools if pool.kind == "content"]
    conditions = len({name for votes in contents for name in votes.conditions})
    each = _span([len(votes.conditions) for votes in contents])
    yield (
        f"The method was paired comparison, of {conditions:,} conditions"
        + (f" on {len(contents):,} contents" if len(contents) > 1 else "")
        + ("." if each == f"{conditions:,}" else f" ({each} to a content).")
    )
    facts = [
        f"had {info.size[0]}×{info.size[1]} pixels" if info.size else "",
        f"played at {info.fps:.5g} frames a second" if info.fps else "",
        f"lasted {_span(list(info.durations.values()))} s" if info.durations else "",
    ]
    if any(facts):
        yield f"Stimuli {listed(filter(None, facts))}."
    measured = [each for each in info.complexity.values() if each.si_2008 is not None]
    if measured:
        si, ti = (
            _span([round(getattr(c, name) or 0, 1) for c in measured]) for name in ("si_2008", "ti_2008")
        )
        yield f"By ITU-T P.910 (2008), the sources' SI was {si} and their TI {ti}."


def _procedure(info: StudyInfo) -> Iterator[str]:
    if info.layout:
        settings = ", ".join(
            f"{name.replace('_', ' ')}: {value}" for name, value in info.layout_settings.items()
        )
        how = _LAYOUTS.get(info.layout, info.layout)
        yield f"The two stimuli of a pair were shown {how}" + (f" ({settings})." if settings else ".")
    if info.question:
        yield f"Observers were asked “{info.question}”" + ("" if info.question[-1] in ".?!" else ".")
    rules = [
        (info.ties_allowed, "could answer “no preference”", "had to choose"),
        (info.replay_allowed, "could replay a pair", "saw each pair once"),
        (info.early_votes_allowed, "could vote before it ended", "voted after it had ended"),
    ]
    if stated := [yes if allowed else no for allowed, yes, no in rules if allowed is not None]:
        yield f"They {listed(stated)}."
    if info.design:
        yield _DESIGNS.get(info.design, f"The design was {info.design}.")
    if info.training is not None:
        yield (
            f"Training had {counted(info.training, 'pair')}, not analysed."
            if info.training
            else "There was no training."
        )
    if info.break_minutes:
        yield f"There was a {info.break_minutes:g}-minute break halfway."


def _display(display: Display) -> str:
    facts = [
        f"{display.size[0]}×{display.size[1]} pixels" if display.size else "unknown size",
        f" at {display.refresh_hz:.4g} Hz" if display.refresh_hz else "",
        f", drawn by {display.renderer}" if display.renderer else "",
        f" ({counted(display.observers, 'observer')})" if display.observers else "",
    ]
    return "".join(facts)


def _equipment(info: StudyInfo) -> Iterator[str]:
    if info.displays:
        yield f"The display{'s' * (len(info.displays) > 1)} had {'; '.join(map(_display, info.displays))}."
    for name, value in info.lab.items():
        what = LAB_FACTS.get(name, name.replace("_", " "))
        if value:
            yield f"{what[:1].upper()}{what[1:]}: {str(value).rstrip('.')}."
    if info.software:
        seed = "" if info.seed is None else f", with seed {info.seed}"
        yield f"Sessions ran on {listed(f'{name} {number}' for name, number in info.software.items())}{seed}."


def _statistics(results: Results) -> Iterator[str]:
    settings, scales = results.settings, results._workings.scales
    unit = (
        "in JOD units (1 JOD is a 75% preference)"
        if settings["model"] == "thurstone"
        else "in natural-log odds"
    )
    zeros = {scale.conditions[scale.reference] for scale in scales}
    zero = f"{zeros.pop()} at 0" if len(zeros) == 1 else "each scale's reference at 0"
    yield f"{scales[0].model.title} scores, {unit} with {zero}, were fitted by maximum likelihood."
    if any(scale.pool.kind == "group" for scale in scales):
        yield "Each content was fitted alone, and contents with the same conditions also together."
    if firth := sum(scale.fit.method == "Firth" for scale in scales):
        yield (
            f"Firth's penalty was used in {firth} of {counted(len(scales), 'fit')}, for want of a "
            "finite estimate."
        )
    if results.pairs["ties"].any():
        yield "A tie counted half a win each way in the scores, and not at all in the exact tests."
    bootstrap = f"a bootstrap over observers ({settings['resamples']:,} resamples, seed {settings['seed']})"
    yield (
        "The 95% intervals are "
        f"{'Wald intervals' if settings['intervals'] == 'wald' else f'from {bootstrap}'}."
    )
    resampled = any(scale.resampled is not None for scale in scales)
    also = "the bootstrap" if settings["intervals"] == "bootstrap" else bootstrap
    by = f"the more cautious of Wald's test and {also}" if resampled else "Wald's test"
    yield f"Differences of scores were tested by {by}, at 5% after Holm's adjustment within each scale."
    yield (
        f"Pairs compared more than {FEWEST_COMPARISONS - 1} times were tested with Barnard's "
        "test on the table [[a, b], [b, a]] and with the exact binomial test under Holm's adjustment, "
        "both two-sided."
    )
    if results.observers is not None:
        excluded = int(results.observers["excluded"].sum())
        screened = "screened by leave-one-out likelihood, circular triads and side preference"
        how = screened if len(results.observers) >= FEWEST_TO_FLAG else "too few to screen"
        yield f"Observers were {how}; {excluded or 'none'} {'were' if excluded > 1 else 'was'} excluded."
    if settings["drop_late"] and results.late_trials is not None:
        yield f"Trials with late or dropped frames ({len(results.late_trials):,}) were left out."
    yield f"The analysis was made with pairlab {version('pairlab')}."


def paragraphs(results: Results) -> list[str]:
    info = results._workings.info
    experiment = [*_material(results), *_procedure(info), *_equipment(info), *_panel(results)]
    return [" ".join(experiment), " ".join(_statistics(results))]


def unstated(results: Results) -> list[str]:
    info = results._workings.info
    known = {
        "picture size": info.size,
        "duration of the stimuli": info.durations,
        "SI and TI of the sources": info.complexity,
        "presentation": info.layout,
        "the question asked": info.question,
        "training": info.training is not None,
        "display resolution and refresh rate": info.displays,
        "number of observers": results.observers is not None,
        "observers' ages and other characteristics": observer_fields(results),
    }
    known |= {wording: info.lab.get(name) for name, wording in LAB_FACTS.items()}
    return [what for what, value in known.items() if not value]


def small_panel(results: Results) -> str:
    votes = results._workings.selection.kept
    people = votes["observer"][~marked(votes, "simulated")].nunique()
    if results.observers is None or people >= _RECOMMENDED_PANEL:
        return ""
    return (
        f"ITU-R BT.500 asks for at least {_RECOMMENDED_PANEL} human observers, and this panel has "
        f"{people or 'none'}."
    )
