"""What the report says of changes to a study that had votes, and of who saw what."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from analysis.votes.schema import condition_columns
from analysis.words import counted, listed, quoted
from experiment.votes.amendments import Amendment
from experiment.votes.protocol import Protocol, changes, combined
from experiment.votes.sessions import StoredSession

Stimulus = tuple[str, str]
_NAMED = 12  # observers in one sentence


def reported_protocol(sessions: Sequence[StoredSession], votes: pd.DataFrame) -> Protocol:
    """The latest protocol, with the stimuli that all sessions had and any others that have votes."""
    protocols = list({id(each.protocol): each.protocol for each in reversed(sessions)}.values())[::-1]
    whole, kept = combined(protocols), _in_all(protocols) | _voters(votes).keys()
    conditions: dict[str, list[str]] = {}
    for content, name in dict.fromkeys(each for protocol in protocols for each in _stimuli(protocol)):
        if (content, name) in kept:
            conditions.setdefault(content, []).append(name)
    return {
        "design": {**whole["design"], "conditions": conditions},
        "session": whole["session"],
        "recipes": {key: {n: whole["recipes"][key][n] for n in names} for key, names in conditions.items()},
        "stimuli": {key: {n: whole["stimuli"][key][n] for n in names} for key, names in conditions.items()},
    }


def amendment_sentences(amendments: Sequence[Amendment], votes: pd.DataFrame) -> list[str]:
    """A sentence for each amendment, with the number of observers who had begun by then."""
    began = votes.groupby("observer")["voted_at"].min()
    return [
        f"The study was amended on {each.made_at[:10]}, when {(began < each.made_at).sum()} of its "
        f"{counted(len(began), 'observer')} had begun: {listed(each.changes, len(each.changes))}."
        for each in amendments
    ]


def who_saw_what(protocols: Sequence[Protocol], votes: pd.DataFrame) -> Iterator[str]:
    """Name the observers of each source and condition that was not in the study from start to end."""
    always, voters = _in_all(protocols), _voters(votes)
    lasting = {content for content, _ in always}
    people: dict[tuple[str, str], set[str]] = defaultdict(set)
    for content, condition in dict.fromkeys(each for protocol in protocols for each in _stimuli(protocol)):
        if (content, condition) not in always:
            key = ("condition", condition) if content in lasting else ("source", content)
            people[key] |= voters.get((content, condition), set())
    everyone = votes["observer"].unique()
    for (kind, name), names in people.items():
        who = f": {quoted([each for each in everyone if each in names], _NAMED)}" if names else ""
        where = ", on the sources that did not always have it," * any(
            kind == "condition" and name == condition for _, condition in always
        )
        yield f"The {kind} '{name}' has votes{where} from {len(names)} of {len(everyone)} observers{who}."
        if kind == "source" and names and name not in protocols[-1]["design"]["conditions"]:
            yield f"Removing '{name}' from the study does not remove its votes. Only --exclude-content does."


def setting_warnings(sessions: Sequence[StoredSession]) -> list[str]:
    """Say from which observer on the sessions differed in anything but their sources and conditions."""
    warnings, first = [], sessions[0].protocol
    latest: dict[str | None, Protocol] = {}  # Booths that ran side by side are followed one by one.
    several = len({each.booth for each in sessions} - {None}) > 1
    for session in sessions:
        booth = session.booth if several else None
        last, now = latest.get(booth, first), session.protocol
        alike: Protocol = {**now, "design": {**now["design"], "conditions": last["design"]["conditions"]}}
        if now is not last and (found := "; ".join(changes(last, alike)[:5])):
            where = f" in the booth '{booth}'" if booth else ""
            warnings.append(f"From observer {session.observer} on, the sessions{where} differed: {found}.")
        latest[booth] = now
    return warnings


def _stimuli(protocol: Protocol) -> list[Stimulus]:
    return [(content, name) for content, names in protocol["design"]["conditions"].items() for name in names]


def _in_all(protocols: Sequence[Protocol]) -> set[Stimulus]:
    return set.intersection(*(set(_stimuli(protocol)) for protocol in protocols))


def _voters(votes: pd.DataFrame) -> dict[Stimulus, set[str]]:
    voters, tests = defaultdict(set), votes[votes["phase"] == "test"]
    for column in condition_columns(tests.columns):
        for observer, content, condition in tests[["observer", "content", column]].drop_duplicates().values:
            voters[content, condition].add(observer)
    return voters
