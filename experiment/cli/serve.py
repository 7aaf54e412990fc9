"""pairlab serve"""

from contextlib import suppress
from functools import cache, partial
from ipaddress import ip_address
from typing import TYPE_CHECKING, Annotated

from typer import Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, warn

if TYPE_CHECKING:
    from experiment.web.access import Reception

_listening = partial(Option, rich_help_panel="Where it listens")


def serve(
    folder: options.StudyFolder,
    host: Annotated[str, _listening(metavar="HOST", help="The address.")] = "127.0.0.1",
    port: Annotated[int, _listening(metavar="N", min=0, max=65535, help="0 takes any that is free.")] = 8000,
    preview: Annotated[
        bool, Option("--preview", help="Try the study, by a link of its own. These votes do not count.")
    ] = False,
    accept_changes: Annotated[
        bool,
        Option(
            "--accept-changes", help="Go on although [session], or [web]'s picture, was edited after votes."
        ),
    ] = False,
) -> None:
    """Run sessions in observers' browsers, until Ctrl+C."""
    from experiment.study import load_study
    from experiment.web.access import open_reception
    from experiment.web.server import listen, local_address, make_server

    study = load_study(folder)
    with listen(host, port) as listener:
        with progress("Coding for browsers") as on_progress:
            reception = open_reception(
                study, preview=preview, accept_changes=accept_changes, on_progress=on_progress
            )
        _say_picture(reception)
        address = study.file.web.address or local_address(listener)
        private = not study.file.web.address and ip_address(listener.getsockname()[0]).is_loopback
        if not (private or address.startswith("https:")):
            warn(
                "Browsers on other computers decode video only over HTTPS. Put a reverse proxy in front, "
                "and name its https address in web.address."
            )
        _say_links(reception, address.rstrip("/"))
        say("pairlab status shows the progress. Ctrl+C stops; the same command goes on, with the same links.")
        once = cache(warn)  # every browser would repeat it every few seconds
        server = make_server(reception, lambda error: once(f"Observers are kept waiting: {error}"))
        with suppress(KeyboardInterrupt):
            server.run([listener])


def _say_picture(reception: "Reception") -> None:
    from experiment.web.statements import picture_words
    from processing.frames import HDR_TRANSFERS

    script, setup = reception.script, reception.setup
    total, trial = (
        f"{max(count / 1e6, 0.01):,.{2 if count < 1e7 else 0}f} MB" for count in script.download()
    )
    say(f"The stimuli are {picture_words(script.picture)}.")
    say(f"An observer needs a screen of {script.needed}, and downloads about {total}: up to {trial} a trial.")
    for warning in setup.warnings:
        warn(warning)
    if any(clip.format.transfer in HDR_TRANSFERS for clip in setup.stimuli.values()):
        warn("Some stimuli are HDR, but browsers show their code values as SDR, with the wrong brightness.")
    if setup.study.file.session.bits > 8:
        warn(f"session.bits is {setup.study.file.session.bits}, but browsers show 8 bits a colour.")


def _say_links(reception: "Reception", address: str) -> None:
    from experiment.web.invitations import write_invitations

    links = {name: f"{address}/{token}" for name, token in reception.tokens.links().items()}
    if reception.tokens.invitations:
        path = write_invitations(reception.setup.study, links)
        say(f"The {len(links)} invitations are in {path}. The first: {next(iter(links.values()))}")
    else:
        whose = "preview's" if reception.script.preview else "observers'"
        say(f"The {whose} link: {next(iter(links.values()))}")
