"""pairlab run"""

from typing import Annotated

from typer import Option

from experiment.cli import options
from experiment.cli.terminal import say, warn
from processing.errors import InputError


def run(
    folder: options.StudyFolder,
    observer: options.ObserverName,
    windowed: options.Windowed = False,
    screen: options.ScreenNumber = 0,
    field: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="One of the study's observer fields. Repeatable.")
    ] = None,
    preview: Annotated[
        bool,
        Option(
            "--preview", help="Scale the pictures down if need be. These votes are marked and do not count."
        ),
    ] = False,
    accept_changes: Annotated[
        bool, Option("--accept-changes", help="Go on although [session] was edited after votes were given.")
    ] = False,
) -> None:
    """Run an observer's session, or resume it where it stopped."""
    from experiment.session.booth import Booth, run_session
    from experiment.study import load_study
    from experiment.votes.ballot import Answer, Trial
    from experiment.votes.observers import Observer

    def stored(trial: Trial, answer: Answer) -> None:
        late = f" ({answer.late_frames} late frames)" if answer.late_frames else ""
        say(f"Stored {trial.phase} vote {trial.number}{late}")

    trials = run_session(
        load_study(folder),
        Observer(observer, dict(map(_field, field or [])), preview),
        Booth(screen, windowed),
        accept_changes=accept_changes,
        on_warning=warn,
        on_vote=stored,
    )
    done = [trial.done for trial in trials if trial.phase == "test"]
    ending = "Finished" if all(done) else "Stopped; the same command goes on from here"
    say(f"{ending}. Observer '{observer}' has given {sum(done)} of {len(done)} test votes.")


def _field(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--field {text}: write NAME=VALUE, as in age=32.")
    return name.strip(), value.strip()
