"""`pairlab serve` on loopback: how soon the votes of many simulated observers are stored, and killing it."""

import asyncio
import json
import random
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import PAIRLAB, Row, duration
from experiment.building import build_study
from experiment.study import load_study
from experiment.votes.database import transaction
from experiment.votes.queries import vote_rows
from processing.frames import Size
from processing.synthetic import moving_scene
from stimuli.store.writing import write_clip

OBSERVERS, VOTES, KILLS = 200, 15, 50
THINKING = 1.0, 3.0  # seconds from one vote to the next; people take ten and more
SCREEN = {"size": [1920, 1080], "ratio": 1, "refresh_hz": 60, "renderer": "simulated"}


def rows(data: Path | None) -> Iterator[Row]:
    with _study() as folder, _server(folder) as (_, port, token):
        seconds = asyncio.run(_crowd(port, token))
        assert len(_stored(folder)) == len(seconds)
    median, worst = np.percentile(seconds, [50, 99])
    yield Row(
        f"Storing a vote, {OBSERVERS} simulated observers at once",
        f"median {duration(median)}",
        "",
        f"99th percentile {duration(worst)}",
        "under 250 ms",
        bool(worst < 0.25),
    )
    yield kills()


def kills() -> Row:
    """Twenty observers vote as fast as they may, and the server is killed at a random moment."""
    acknowledged: dict[tuple[str, int], int] = {}
    observers: list[_Observer] = []
    with _study() as folder:
        for _ in range(KILLS):
            with _server(folder) as (process, port, token):
                observers = observers or [_Observer(token) for _ in range(20)]
                asyncio.run(_until_killed(process, port, observers, acknowledged))
        stored = _stored(folder)
    lost = sum(stored.get(trial) != value for trial, value in acknowledged.items())
    return Row(
        f"{KILLS} kills of the server",
        f"{len(acknowledged)} votes acknowledged",
        "",
        f"{lost} lost",
        "none lost",
        lost == 0,
    )


class _Observer:
    """Makes the page's requests, over one connection."""

    def __init__(self, link_token: str) -> None:
        self.link_token = self.token = link_token
        self.fetched: set[str] = set()
        self.pending: dict[str, Any] | None = None

    async def connect(self, port: int) -> None:
        self.reader, self.writer = await asyncio.open_connection("127.0.0.1", port)

    async def ask(self, address: str, body: Any = None) -> bytes:
        data = b"" if body is None else json.dumps(body).encode()
        head = f"{'POST' if data else 'GET'} /{address} HTTP/1.1\r\nHost: localhost\r\n"
        self.writer.write(
            f"{head}Pairlab-Token: {self.token}\r\nContent-Length: {len(data)}\r\n\r\n".encode() + data
        )
        reply = await self.reader.readuntil(b"\r\n\r\n")
        assert reply.startswith(b"HTTP/1.1 200"), reply
        return await self.reader.readexactly(int(reply.split(b"content-length: ")[1].split()[0]))

    async def sit(self) -> None:
        self.token = json.loads(await self.ask("api/study"))["token"]
        await self.ask("api/standing", {})
        await self.ask("api/seat", SCREEN)

    async def watch(self) -> dict[str, Any] | None:
        """The vote to give, or None at the end."""
        turn = json.loads(await self.ask("api/turn?size=1920x1080"))
        if "ending" in turn:
            return None
        for clip in (*turn["trial"]["clips"], *turn["following"]):
            if clip["id"] not in self.fetched:
                await self.ask(clip["address"])
                self.fetched.add(clip["id"])
        return {"position": turn["trial"]["position"], "value": random.choice([-1, 1]), "response_s": 1}


async def _crowd(port: int, token: str) -> list[float]:
    """All come through the open link in the same moment, and the first vote while the last are seated."""

    async def attend(observer: _Observer) -> None:
        await observer.connect(port)
        await observer.sit()
        for _ in range(VOTES):
            vote = await observer.watch()
            await asyncio.sleep(random.uniform(*THINKING))
            start = time.perf_counter()
            await observer.ask("api/vote", vote)
            seconds.append(time.perf_counter() - start)
        observer.writer.close()

    seconds: list[float] = []
    await asyncio.gather(*(attend(_Observer(token)) for _ in range(OBSERVERS)))
    return seconds


async def _until_killed(
    process: subprocess.Popen[str],
    port: int,
    observers: list[_Observer],
    acknowledged: dict[tuple[str, int], int],
) -> None:
    async def attend(observer: _Observer) -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            await observer.connect(port)
            while True:
                if observer.pending:  # sent again after a kill, as the page does
                    await observer.ask("api/vote", vote := observer.pending)
                    acknowledged[observer.token.rpartition("-")[0], vote["position"]] = vote["value"]
                    if len(acknowledged) >= enough:
                        voted.set()
                else:
                    await observer.sit()
                observer.pending = await observer.watch()
                if observer.pending is None:  # finished, so someone else takes the chair
                    observer.token = observer.link_token
                await asyncio.sleep(0.02)

    voted, enough = asyncio.Event(), len(acknowledged) + random.randint(20, 60)
    crowd = asyncio.gather(*map(attend, observers))
    await asyncio.wait_for(voted.wait(), 120)
    await asyncio.sleep(random.uniform(0, 0.05))
    process.kill()
    await crowd


@contextmanager
def _study() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        folder, lines = Path(name), ["session.training = 0"]
        for number in range(4):
            write_clip(moving_scene(Size(96, 64), 5, seed=number), folder / f"{number}.y4m")
            lines.append(f'sources.s{number}.path = "{number}.y4m"')
        lines += [f'conditions.q{q} = ["encode:codec=mjpeg,q={q}"]' for q in range(2, 20, 2)]
        (folder / "study.toml").write_text("\n".join(lines), "utf-8")
        build_study(load_study(folder))
        yield folder


@contextmanager
def _server(folder: Path) -> Iterator[tuple[subprocess.Popen[str], int, str]]:
    """The process, its port, and the open link's token."""
    command = [*PAIRLAB, "serve", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port, token = next(
                found for line in process.stdout or () for found in re.findall(r":(\d+)/(\S+)", line)
            )
            yield process, int(port), token
        finally:
            process.kill()


def _stored(folder: Path) -> dict[tuple[str, int], int]:
    with transaction(folder) as db:
        assert db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
        return {
            (row["observer"], row["trial"] - 1): -1 if row["winner"] == row["a"] else 1
            for row in vote_rows(db)
        }
