"""pairlab serve"""

from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, warn

if TYPE_CHECKING:
    from experiment.serving import Service

_listening = partial(Option, rich_help_panel="Where it listens")


def serve(
    folder: options.StudyFolder,
    host: Annotated[str, _listening(metavar="HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, _listening(metavar="N", min=0, max=65535, help="The port to listen on. 0 takes any free port.")
    ] = 8000,
    preview: Annotated[
        bool, Option("--preview", help="Try the study through a separate link. These votes do not count.")
    ] = False,
    accept_changes: Annotated[
        bool,
        Option(
            "--accept-changes",
            help="Go on although sources, conditions, [session] or the picture settings of [web] changed "
            "after votes were given.",
        ),
    ] = False,
) -> None:
    """Run sessions in observers' browsers, until Ctrl+C."""
    from experiment.serving import open_service
    from experiment.study import load_study

    study = load_study(folder)
    with ExitStack() as stack:
        with progress("Coding for browsers") as advance:
            service = stack.enter_context(
                open_service(
                    study, host, port, preview=preview, accept_changes=accept_changes, on_progress=advance
                )
            )
        _describe(service, preview)
        with suppress(KeyboardInterrupt):
            service.run(warn)


def _describe(service: "Service", preview: bool) -> None:
    from experiment.web.advice import summary_lines

    first = next(iter(service.links.values()))
    for line in summary_lines(service.access.payloads):
        say(line)
    for warning in service.warnings:
        warn(warning)
    if service.invitations:
        say(f"The {len(service.links)} invitations are in {service.invitations}. The first: {first}")
    else:
        whose = "preview's" if preview else "observers'"
        from_prolific = service.access.setup.study.file.web.prolific and not preview
        say(f"The {whose} link: {first}" + "?PROLIFIC_PID={{%PROLIFIC_PID%}}" * from_prolific)
    say("pairlab status shows the progress. Ctrl+C stops; the same command goes on, with the same links.")
