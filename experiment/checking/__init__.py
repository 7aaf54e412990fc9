"""Is this display, disk and set of stimuli fit to run?"""

from collections.abc import Callable, Iterator

from experiment.checking.disk import check_disk
from experiment.checking.display import check_display
from experiment.checking.finding import Finding
from experiment.design import pairs_per_observer
from experiment.session.booth import Booth, Stimuli, hdr_warnings
from experiment.study import Study
from experiment.votes.protocol import current_protocol, require_unchanged, voted_protocol
from processing.errors import InputError
from stimuli.building import identical_conditions
from stimuli.records import built_stimuli

VOTE_SECONDS = 2.5
INSTRUCTION_SECONDS = 90
TIRING_MINUTES = 30  # ITU-R BT.500 asks for no more at a stretch


def check_study(
    study: Study,
    booth: Booth,
    *,
    quick: bool,
    card_seconds: float,
    on_progress: Callable[[float, float], None],
) -> Iterator[Finding]:
    """With `quick`, the stimuli are not read whole."""
    stimuli = built_stimuli(study.recipes())
    yield from _check_stimuli(stimuli, quick, on_progress)
    try:
        require_unchanged(voted_protocol(study), current_protocol(study, stimuli))
    except InputError as error:
        yield Finding("Votes", "fail", str(error))
    yield _check_length(study, stimuli)
    for topic, check in (
        ("Disk", lambda: check_disk(study, stimuli)),
        ("Display", lambda: check_display(study, stimuli, booth, card_seconds)),
    ):
        try:
            yield from check()
        except InputError as error:
            yield Finding(topic, "fail", str(error))


def _check_stimuli(
    stimuli: Stimuli, quick: bool, on_progress: Callable[[float, float], None]
) -> Iterator[Finding]:
    damaged = []
    for index, clip in enumerate(() if quick else stimuli.values()):
        on_progress(index, len(stimuli))
        if not clip.is_intact():
            damaged.append(clip.path)
    for path in damaged:
        yield Finding("Stimuli", "fail", f"{path} is damaged. Delete it and run pairlab build.")
    if not damaged:
        proof = "are up to date" if quick else "are up to date, and every sample is as it was built"
        yield Finding("Stimuli", "ok", f"All {len(stimuli)} {proof}.")
    for content, names in identical_conditions(stimuli):
        yield Finding(
            "Stimuli", "warn", f"These conditions of '{content}' are identical: {', '.join(names)}."
        )
    for warning in hdr_warnings(stimuli):
        yield Finding("Stimuli", "warn", warning)


def _check_length(study: Study, stimuli: Stimuli) -> Finding:
    settings, trials, seconds = study.file.session, 0, 0.0
    for content, conditions in study.contents.items():
        clip = stimuli[content, conditions[0]]
        shown = settings.grey_seconds + (
            float(clip.length / clip.rate) if clip.length > 1 else settings.still_seconds
        )
        pairs = pairs_per_observer(study.design.method, {content: conditions})
        trials += pairs
        seconds += pairs * (shown * (2 if settings.layout == "sequential" else 1) + VOTE_SECONDS)
    viewing = (seconds * (1 + settings.training / trials) + INSTRUCTION_SECONDS) / 60
    rest = settings.break_minutes if trials > 1 else 0
    text = (
        f"About {viewing + rest:.0f} minutes: {trials} trials and {settings.training} for training, "
        f"at {VOTE_SECONDS} s a vote, and {rest:g} minutes of break."
    )
    if viewing / (2 if rest else 1) > TIRING_MINUTES:
        return Finding("Length", "warn", f"{text} That is over {TIRING_MINUTES} at a stretch: show less.")
    return Finding("Length", "ok", text)
