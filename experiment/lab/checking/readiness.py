"""All checks in turn, and those that need no window: the stimuli, the votes and the length."""

from collections import deque
from collections.abc import Callable, Iterator

from experiment.design import Plan
from experiment.lab.booth import Booth
from experiment.lab.checking.disk import check_disk
from experiment.lab.checking.display import check_display
from experiment.lab.checking.finding import Finding
from experiment.lab.checking.trial import heaviest_trial
from experiment.lab.fitness import transfer_warnings
from experiment.lab.speed import Rates, speed_faults, stimulus_rates
from experiment.sample_size.schedule import TIRING_MINUTES, VOTE_SECONDS, schedule, shown_seconds
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.votes.amendments import require_unchanged
from experiment.votes.protocol import current_protocol, voted_protocol
from processing.errors import InputError
from stimuli.building import identical_conditions
from stimuli.store.records import built_stimuli


def check_study(
    study: Study,
    booth: Booth,
    *,
    quick: bool,
    card_seconds: float,
    on_progress: Callable[[float, float], None],
) -> Iterator[Finding]:
    """Run all checks, and yield their findings.

    With `quick`, the stimuli are not checked against their digests.
    """
    stimuli = built_stimuli(study.recipes())
    yield from _check_stimuli(stimuli, quick, on_progress)
    yield from (Finding("Stimuli", "warn", warning) for warning in transfer_warnings(study, stimuli))
    try:
        require_unchanged(voted_protocol(study), current_protocol(study, stimuli))
    except InputError as error:
        yield Finding("Votes", "fail", str(error))
    yield _check_length(study, stimuli)
    rates: Rates = {}
    try:
        rates = stimulus_rates(study, stimuli, again=not quick, on_progress=on_progress)
        yield from _check_supply(study, stimuli, rates)
    except InputError as error:
        yield Finding("Supply", "fail", str(error))
    heaviest = heaviest_trial(study, stimuli, rates)
    for topic, check in (
        ("Disk", lambda: check_disk(study, [stimuli[key] for key in heaviest], timed=not rates)),
        ("Display", lambda: check_display(study, stimuli, heaviest, booth, card_seconds)),
    ):
        try:
            yield from check()
        except InputError as error:
            yield Finding(topic, "fail", str(error))


def _check_stimuli(
    stimuli: Stimuli, quick: bool, on_progress: Callable[[float, float], None]
) -> Iterator[Finding]:
    damaged = set[str]()
    for index, clip in enumerate(() if quick else stimuli.values()):
        on_progress(index, len(stimuli))
        try:
            deque(clip.read(), maxlen=0)
        except InputError as error:
            damaged.add(str(error))
    yield from (Finding("Stimuli", "fail", text) for text in sorted(damaged))
    if not damaged:
        proof = "are up to date" if quick else "are up to date, and every sample is as it was built"
        yield Finding("Stimuli", "ok", f"All {len(stimuli)} {proof}.")
    for content, names in identical_conditions(stimuli):
        yield Finding(
            "Stimuli", "warn", f"These conditions of '{content}' are identical: {', '.join(names)}."
        )


def _check_supply(study: Study, stimuli: Stimuli, rates: Rates) -> Iterator[Finding]:
    faults = speed_faults(study, stimuli, rates)
    yield from (Finding("Supply", "fail", fault) for fault in faults)
    if rates and not faults:
        content, condition = key = min(rates, key=lambda key: rates[key] / stimuli[key].rate)
        yield Finding(
            "Supply",
            "ok",
            f"The slowest stimulus, '{condition}' of '{content}', gives {rates[key]:.0f} frames a second; "
            f"{float(stimuli[key].rate):.4g} are shown.",
        )


def _check_length(study: Study, stimuli: Stimuli) -> Finding:
    settings = study.file.session
    seconds = {
        content: shown_seconds(settings, clip.length, clip.rate) for (content, _), clip in stimuli.items()
    }
    session = schedule(Plan.of(study), settings, seconds)
    text = (
        f"About {session.minutes:.0f} minutes: {session.trials} trials and {settings.training} for training, "
        f"at {VOTE_SECONDS} s a vote, and {session.break_minutes:g} minutes of break."
    )
    if session.is_tiring:
        return Finding(
            "Length",
            "warn",
            f"{text} That is over {TIRING_MINUTES} at a stretch: show less, or in more sittings.",
        )
    return Finding("Length", "ok", text)
