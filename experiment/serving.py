"""Make a study ready for observers' browsers, and say what the experimenter needs to know of it."""

import socket
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from ipaddress import ip_address
from pathlib import Path

from experiment.sitting.protection import protected, regular_backups
from experiment.study import Study
from experiment.votes.backups import missing_votes_warning
from experiment.votes.database import require_writable
from experiment.web.access import Access, open_access
from experiment.web.advice import delivery_warnings
from experiment.web.invitations import write_invitations
from experiment.web.server import listen, local_address, make_server
from processing.frames import HDR_TRANSFERS


@dataclass(frozen=True, eq=False)
class Service:
    """A study that is coded for browsers, with a socket that is listening already."""

    access: Access
    listener: socket.socket
    links: Mapping[str, str]
    invitations: Path | None  # the file of personal links, if the study has them
    warnings: Sequence[str]

    def run(self, on_warning: Callable[[str], None]) -> None:
        """Answer browsers until the process is interrupted."""
        once = cache(on_warning)  # Every browser would repeat the warning every few seconds.
        server = make_server(self.access, lambda error: once(f"Observers are kept waiting: {error}"))
        with regular_backups(self.access.setup.study.folder, once):
            server.run([self.listener])


@contextmanager
def open_service(
    study: Study,
    host: str,
    port: int,
    *,
    preview: bool = False,
    accept_changes: bool = False,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Iterator[Service]:
    """Take the port first, so that a port which is in use is reported before the slow coding."""
    with (
        listen(host, port) as listener,
        protected(study, accept_changes=accept_changes and not preview) as warnings,
    ):
        warnings += missing_votes_warning(study.folder)
        require_writable(study.folder)
        access = open_access(study, preview=preview, accept_changes=accept_changes, on_progress=on_progress)
        address = study.file.web.address or local_address(listener)
        private = not study.file.web.address and ip_address(listener.getsockname()[0]).is_loopback
        links = {name: f"{address.rstrip('/')}/{token}" for name, token in access.tokens.links().items()}
        invitations = write_invitations(study, links, warnings.append) if access.tokens.invitations else None
        warnings += _warnings(access, secure=private or address.startswith("https:"))
        yield Service(access, listener, links, invitations, warnings)


def _warnings(access: Access, *, secure: bool) -> Iterator[str]:
    setup = access.setup
    yield from setup.warnings
    yield from delivery_warnings(access.payloads)
    if setup.study.font_path and not setup.study.font_file:
        yield f"session.font: {setup.study.font_path} is not a font, so it is not sent to browsers."
    if any(clip.format.transfer in HDR_TRANSFERS for clip in setup.stimuli.values()):
        yield "Some stimuli are HDR, but browsers show their code values as SDR, with the wrong brightness."
    if setup.study.file.session.bits > 8:
        yield f"session.bits is {setup.study.file.session.bits}, but browsers show 8 bits a colour."
    if not secure:
        yield (
            "Browsers on other computers decode video only over HTTPS. Put a reverse proxy in front, "
            "and name its https address in web.address."
        )
