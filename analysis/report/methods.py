"""The methods paragraph: what ITU-R BT.500 and ITU-T P.910 ask a report to state, as far as it is known."""

from collections.abc import Collection, Iterator, Sequence
from importlib.metadata import version
from itertools import compress

import pandas as pd

from analysis.context import LAB_FACTS, Display, StudyInfo
from analysis.inference import claims
from analysis.inference.order import OrderEffect
from analysis.report import cautions, factors, jnd, ladders, observers, planned, timing
from analysis.report.close_comparison import close_comparison
from analysis.report.schedule import schedule
from analysis.report.view import View
from analysis.votes.cells import as_text, marked
from analysis.votes.schema import OWN_PREFIX, SCALE_COLUMNS, SESSION_COLUMNS, TIE
from analysis.votes.selection import QUICK_SECONDS
from analysis.words import counted, listed

_DESIGNS = {
    "ard": "Pairs followed the adaptive rectangular design, updated after every second observer.",
    "full": "Every observer compared all pairs of each content's conditions.",
    "active": "Pairs were chosen for each two observers by their expected gain in precision.",
    "reference": "Each condition was compared with the reference.",
}
_LAYOUTS = {
    "stripes": "in alternating vertical stripes of one picture",
    "side-by-side": "side by side, as the same crop of both",
    "sequential": "one after the other",
}


def _span(values: Sequence[float]) -> str:
    low, high = (f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.4g}" for end in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def _observer_fields(view: View) -> list[str]:
    columns = list(view.workings.selection.kept.columns)
    exported = columns[columns.index("voted_at") + 1 :] if "voted_at" in columns else []
    names = view.workings.info.observer_fields or exported
    own = [*SESSION_COLUMNS, *SCALE_COLUMNS, *(name for name in columns if str(name).startswith(OWN_PREFIX))]
    return [name for name in names if name in columns and name not in own]


def _describe_field(name: str, values: pd.Series) -> str:
    stated = values[values != ""]
    numbers = pd.to_numeric(stated, errors="coerce")
    if numbers.notna().all() and numbers.nunique() > 2:
        text = f"{_span(numbers.tolist())}, mean {numbers.mean():.3g}"
    else:
        text = listed((f"{value} ({count})" for value, count in stated.value_counts().items()), 6)
    unstated = f", not stated for {len(values) - len(stated)}" if len(stated) < len(values) else ""
    return f"{name.replace('_', ' ')}: {text}{unstated}"


def _panel(view: View) -> Iterator[str]:
    votes, info = view.workings.selection.kept, view.workings.info
    ties = int((votes["winner"] == TIE).sum()) if "winner" in votes else 0
    cast = counted(len(votes), "vote") + (f" ({counted(ties, 'tie')})" if ties else "")
    if (votes["observer"] == "").any():
        yield f"The analysis used {cast}."
        return
    each = votes["observer"].value_counts()
    simulated = votes["observer"][marked(votes, "simulated")].nunique()
    who = counted(len(each), "simulated observer" if simulated == len(each) else "observer")
    who += f", {simulated:,} of them simulated," if 0 < simulated < len(each) else ""
    yield f"A panel of {who} cast {cast}" + (f", {_span(each.tolist())} each." if len(each) > 1 else ".")
    people = votes.drop_duplicates("observer")
    if "place" in people and (remote := (people["place"] == "web").sum()):
        yield f"{'All' if remote == len(people) else f'{remote:,}'} of them took part in a web browser."
    fields = {name: as_text(people[name]) for name in _observer_fields(view)}
    if described := [
        _describe_field(name, values) for name, values in fields.items() if (values != "").any()
    ]:
        yield f"Observers by {'; '.join(described)}."
    if info.unfinished:
        yield f"{counted(info.unfinished, 'observer')} did not finish; their votes were included."
    absent = {
        "withdrawn": info.withdrawn,
        "who saw only a scaled preview": info.preview,
        "who stopped and were replaced": info.abandoned,
    }
    if left_out := [f"{counted(count, 'observer')} {why}" for why, count in absent.items() if count]:
        yield f"Not included: {listed(left_out)}."


def _material(view: View) -> Iterator[str]:
    info, scales = view.workings.info, view.workings.kept.scored.scales
    contents = {scale.group for scale in scales if scale.group.kind == "content"}
    conditions = len({name for group in contents for name in group.conditions})
    each = _span([len(group.conditions) for group in contents])
    yield (
        f"The method was {view.method}, of {conditions:,} conditions"
        + (f" on {len(contents):,} contents" if len(contents) > 1 else "")
        + ("." if each == f"{conditions:,}" else f" ({each} per content).")
    )
    facts = [
        f"had {info.size[0]}×{info.size[1]} pixels" if info.size else "",
        f"played at {info.fps:.5g} frames per second" if info.fps else "",
        f"lasted {_span(list(info.durations.values()))} s" if info.durations else "",
    ]
    if any(facts):
        yield f"Stimuli {listed(filter(None, facts))}."
    measured = [each for each in info.complexity.values() if each.si_2008 is not None]
    if measured:
        si = _span([round(each.si_2008 or 0, 1) for each in measured])
        moving = [round(each.ti_2008, 1) for each in measured if each.ti_2008 is not None]
        ti = f" and their TI {_span(moving)}" if moving else ""
        yield f"By ITU-T P.910 (2008), the sources' SI was {si}{ti}."


def _layout(info: StudyInfo, clips: str) -> Iterator[str]:
    if info.layout and clips:
        settings = ", ".join(
            f"{name.replace('_', ' ')}: {value}" for name, value in info.layout_settings.items()
        )
        how = _LAYOUTS.get(info.layout, info.layout)
        yield f"{clips} were shown {how}" + (f" ({settings})." if settings else ".")


def _question(info: StudyInfo) -> Iterator[str]:
    if info.question:
        yield f"Observers were asked “{info.question}”" + ("" if info.question[-1] in ".?!" else ".")


def rules(info: StudyInfo, answer: str) -> Iterator[str]:
    """`answer` is what observers did, such as "vote"."""
    allowed = [
        (info.ties_allowed, "could answer “no preference”", "had to choose"),
        (info.replay_allowed, "could replay a trial", "saw each trial once"),
        (info.early_votes_allowed, f"could {answer} before it ended", f"could {answer} once it had ended"),
    ]
    if info.looped:  # A loop has no end, and is not seen just once.
        allowed = allowed[: 2 if info.replay_allowed else 1]
    if stated := [yes if each else no for each, yes, no in allowed if each is not None]:
        yield f"Observers {listed(stated)}."


def one_order(orders: Collection[OrderEffect]) -> Iterator[str]:
    if any(order.confounded for order in orders):
        yield "Each pair was shown in one order only, and the effect of that could not be estimated."
    elif any(order.is_open for order in orders):
        yield (
            "Each pair was listed in one order only, so the standard errors of differences allow "
            "for an order effect."
        )


def design(info: StudyInfo) -> Iterator[str]:
    if info.design:
        yield _DESIGNS.get(info.design, f"The design was {info.design}.")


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
    if info.bits:
        transfer = f", for a display set to {info.transfer.upper()}" if info.transfer else ""
        yield f"The lab's window had {info.bits} bits per colour{transfer}."
    if info.transfer in ("pq", "hlg"):
        yield "Code values were sent unchanged, with text at graphics white (ITU-R BT.2408)."
    yield from info.methods
    for name, value in info.lab.items():
        what = LAB_FACTS.get(name, name.replace("_", " "))
        if value:
            yield f"{what[:1].upper()}{what[1:]}: {str(value).rstrip('.')}."
    if info.software:
        yield f"Sessions ran on {listed(f'{name} {number}' for name, number in info.software.items())}."


def _inference(view: View) -> Iterator[str]:
    main, options = view.workings.kept.main, view.options
    clustered = [bool(scale.estimate and scale.estimate.allows_for_observers) for scale in main]
    general = [bool(scale.estimate and scale.estimate.generalises) for scale in main]

    def where(applies: list[bool]) -> str:
        titles = [scale.title for scale in compress(main, applies)]
        return "" if all(applies) else f" for {listed(titles, 4)}"

    if any(clustered):
        also = " and confidence intervals" * (options.intervals == "observers")
        yield (
            f"Tests{also} used Student's t with standard errors clustered by observer{where(clustered)}, so "
            "they generalise to people like these observers, on these contents."
        )
    if not all(clustered):
        yield (
            "Without enough named observers, votes were taken as independent, which may not generalise "
            "to others."
        )
    if any(general):
        yield (
            f"To generalise to similar content{where(general)}, each difference was also tested over the "
            "contents, with observers and contents both random. With four or more conditions and enough "
            "votes, the variances between contents were moderated after Smyth (2004)."
        )
    else:
        yield "There were too few contents with the same conditions to generalise to others."
    if any(weighted := [bool(scale.estimate and scale.estimate.weighted) for scale in main]):
        yield (
            f"Some stimuli had few votes or none, so the means over contents{where(weighted)} are from one "
            "model with a random effect for each content and condition."
        )
    if options.margin:
        yield f"Equivalence was tested by two one-sided tests against a margin of {options.margin:g}."
    if view.results.bd_rates is not None:
        yield (
            "BD-rates were computed by piecewise cubic interpolation (PCHIP) of the logarithm of "
            "the bitrate, with confidence intervals from resampling the observers."
        )
    yield from ladders.cautions(view)
    yield from jnd.methods(view)
    yield from factors.methods(view)
    yield from planned.methods(view)
    yield "Within each family of tests, Holm's adjustment kept the familywise error rate at 5%."


def _outcome(view: View) -> Iterator[str]:
    results, workings = view.results, view.workings
    if workings.unconfirmed:
        yield "The reading of the votes was not confirmed, so no claim was made."
        return
    if not workings.alpha:
        yield "The plan allowed no test at this number of observers, so no claim was made."
        return
    count = results.claims["kind"].value_counts()
    found = [f"{count.get(claims.BETTER, 0):,} on these contents"]
    if any(scale.estimate and scale.estimate.generalises for scale in workings.kept.main):
        found.append(f"{count.get(claims.IN_GENERAL, 0):,} for similar content")
    yield f"The number of significant differences between conditions was {listed(found)}."
    if view.options.margin:
        yield f"Equivalence was shown for {counted(count.get(claims.EQUIVALENT, 0), 'pair')}."
    yield from cautions.side_bias(view)
    if workings.kept.scored.sides and claims.SIDE_BIAS not in count:
        yield "There was no significant position bias or order effect."


def _screening(view: View) -> Iterator[str]:
    results, screened = view.results, view.workings.screened
    if reliability := view.reliability():
        yield reliability
    if results.observers is not None and screened:
        excluded, flagged = int(results.observers["excluded"].sum()), observers.flagged(view)
        weak = "" if screened.telling else ", though with too few votes to detect a random voter"
        yield f"Observers were screened by {view.screening}{weak}."
        yield f"The screening flagged {flagged}." if flagged else "No observer was flagged."
        yield (
            f"The analysis excluded {counted(excluded, 'observer')}."
            if excluded
            else "No observer was excluded."
        )
    if view.options.drop_late and results.late_trials is not None:
        yield f"Trials with late or dropped frames ({len(results.late_trials):,}) were left out."
    if interruptions := timing.interruptions(view):
        yield interruptions
    if results.quick_votes is not None:
        fate = "left out" if view.options.drop_quick else "kept"
        yield f"Votes within {QUICK_SECONDS} s ({len(results.quick_votes):,}) were {fate}."


def paragraphs(view: View) -> list[str]:
    info = view.workings.info
    procedure = [
        *_layout(info, view.clips),
        *close_comparison(info),
        *_question(info),
        *view.procedure(),
        *schedule(info, view.workings.selection.kept),
    ]
    experiment = [*_material(view), *procedure, *_equipment(info), *_panel(view)]
    statistics = [*view.statistics(), *_inference(view), *_outcome(view), *_screening(view)]
    return [
        " ".join(experiment),
        " ".join([*statistics, f"The analysis was made with pairlab {version('pairlab')}."]),
    ]


def unstated(view: View) -> list[str]:
    results, info = view.results, view.workings.info
    known = {
        "picture size": info.size,
        "duration of the stimuli": info.durations or info.looped,
        "SI and TI of the sources": info.complexity,
        "presentation": info.layout or not view.clips,
        "the question asked": info.question,
        "training": info.training is not None,
        "display resolution and refresh rate": info.displays,
        "number of observers": results.observers is not None,
        "observers' ages and other characteristics": _observer_fields(view),
    }
    known |= {wording: info.lab.get(name) for name, wording in LAB_FACTS.items()}
    return [what for what, value in known.items() if not value]
