"""The connection to a Dask cluster. Nothing else imports Dask."""

import logging
import secrets
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from processing.errors import InputError
from stimuli.reading.pictures import is_sequence

CONNECT_SECONDS = 5
WORKER_SECONDS = 20


@contextmanager
def cluster_executor(address: str, shared: Sequence[Path]) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask. Install "dask[distributed]" beside pairlab.') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors reach us as exceptions
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the "
            "address that it prints."
        ) from error
    with client:
        _check_workers(client, address, shared)
        try:
            # Not pure: a task's result is a file, which Dask knows nothing about.
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise InputError(
                "One task has ended several workers in a row, most likely for lack of memory. Give each "
                "worker one thread and 4 GB, and run the command again: what was finished is kept."
            ) from error


def _check_workers(client: Any, address: str, shared: Sequence[Path]) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {address} has no workers. Start some: dask worker {address}"
        ) from None

    def look(paths: list[str]) -> tuple[str, list[str]]:  # sent by value, so it runs without pairlab too
        version = next((each.version for each in metadata.distributions(name="pairlab")), "none")
        return version, [path for path in paths if not Path(path).exists()]

    # A worker may have a folder of the same name on its own disk. A token file shows whether it is really
    # shared.
    paths = [(path.parent if is_sequence(path) and not path.is_dir() else path).absolute() for path in shared]
    token = next((path / f".{secrets.token_hex(8)}" for path in paths[:1] if path.is_dir()), None)
    try:
        if token:
            token.touch()
        answers = client.run(look, [str(path) for path in [*paths, token] if path and path.exists()])
    finally:
        if token:
            token.unlink(missing_ok=True)
    own = metadata.version("pairlab")
    for worker, (version, unseen) in answers.items():
        if version != own:
            raise InputError(
                f"The worker {worker} has pairlab {version}, and this is {own}. Install the same."
            )
        if unseen:
            path = paths[0] if unseen[0] == str(token) else unseen[0]
            raise InputError(
                f"The worker {worker} cannot see {path}. Mount it under the same path on all machines."
            )
