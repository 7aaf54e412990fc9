"""pairlab run"""

import signal
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from experiment.cli import options
from experiment.cli.terminal import say, warn
from processing.errors import InputError

if TYPE_CHECKING:
    from experiment.votes.trials import Trial


def run(
    folder: options.StudyFolder,
    observer: options.ObserverName,
    field: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="One of the study's observer fields. Repeatable.")
    ] = None,
    preview: Annotated[
        bool,
        Option(
            "--preview",
            help="Try the study on any screen, scaled down if needed. These votes are marked and do not "
            "count.",
        ),
    ] = False,
    accept_changes: Annotated[
        bool,
        Option(
            "--accept-changes",
            help="Go on although sources, conditions or [session] changed after votes were given.",
        ),
    ] = False,
    windowed: options.Windowed = False,
    screen: options.ScreenNumber = 0,
) -> None:
    """Run an observer's session, or resume it where it stopped."""
    from experiment.lab.booth import Booth, run_session
    from experiment.status import progress_line
    from experiment.study import load_study
    from experiment.votes.answers import Answer
    from experiment.votes.observers import Observer
    from experiment.votes.trials import trials_of

    def stored(trial: "Trial", answer: Answer) -> None:
        late = f" ({answer.late_frames} late frames)" if answer.late_frames else ""
        say(f"Stored {trial.phase} vote {trial.number}{late}")

    def terminate(number: int, frame: object) -> None:
        raise KeyboardInterrupt(number)

    study = load_study(folder)
    # Also handle SIGINT, because a shell starts a background job with that signal ignored.
    before = {number: signal.signal(number, terminate) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        trials = run_session(
            study,
            Observer(observer, dict(map(_field, field or [])), preview),
            Booth(screen, windowed),
            accept_changes=accept_changes,
            on_warning=warn,
            on_note=say,
            on_vote=stored,
        )
    except KeyboardInterrupt as interrupt:
        say(progress_line(observer, trials_of(study.folder, observer)))
        raise Exit(128 + (interrupt.args or [signal.SIGINT])[0]) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    say(progress_line(observer, trials))


def _field(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--field {text}: write NAME=VALUE, as in age=32.")
    return name.strip(), value.strip()
