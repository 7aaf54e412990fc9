"""Video delivery beside exact delivery, on 1080p footage: the bit rate, and Chromium's time to decode it."""

import json
import shutil
import statistics
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psutil

from benchmarks.harness import FULL_HD, Row, duration
from experiment.building import build_study
from experiment.study import load_study
from experiment.web.access import open_access
from experiment.web.server import listen, local_address, make_server
from experiment.web.streams import Stream
from processing.synthetic import moving_scene
from stimuli.store.writing import write_clip

ROUNDS = 5

# This uses the page's own modules, so the time includes copying the frames out and checking their digests.
PREPARE = """async () => {
    const [{ Download }, { Feed }, { findDecoding }, { ask }] = await Promise.all(
        ["download", "feed", "decoding", "server"].map((name) => import(`./page/${name}.js`)));
    const study = await ask("api/study"), [clip] = study.rehearsal;
    const decoding = await findDecoding(study, await new Download(study.probe_clip).whole);
    const entries = await new Download(clip).whole;
    window.decode = async () => {
        const feed = new Feed(entries, clip.reading, decoding);
        for (const _ of entries) await feed.next();
        feed.close();
    };
}"""


def rows(data: Path | None) -> Iterator[Row]:
    if not (chromium := shutil.which("chromium")):
        return
    from playwright.sync_api import sync_playwright

    streams, pages, seconds = {}, {}, {"exact": list[float](), "video": list[float]()}
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright, ExitStack() as stack:
        source = data / "hd" / "street.264" if data else Path(name) / "scene.y4m"
        if not data:
            write_clip(moving_scene(FULL_HD, 25, seed=0), source)
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        for delivery in seconds:
            link, streams[delivery] = stack.enter_context(_served(Path(name), source, delivery))
            page = pages[delivery] = browser.new_page(viewport={"width": 1920, "height": 1080})
            page.goto(link)
            page.get_by_role("button").wait_for()
            page.evaluate(PREPARE)
        for _ in range(ROUNDS):
            for delivery, page in pages.items():
                seconds[delivery].append(_processor_seconds(page) / streams[delivery].clip.length)
        browser.close()

    rates = {name: 8e-6 * each.size * each.clip.rate / each.clip.length for name, each in streams.items()}
    yield Row(
        "A 1080p clip as video for browsers",
        f"{rates['video']:.1f} Mbit/s at {streams['video'].loss.psnr_db:.1f} dB",
        f"exact delivery {rates['exact']:.0f} Mbit/s",
        f"{rates['video']:.1f} Mbit/s",
        "at most 25 Mbit/s",
        rates["video"] <= 25,
    )
    ratio = statistics.median(a / b for a, b in zip(seconds["video"], seconds["exact"], strict=True))
    yield Row(
        "Processor time to decode a frame of it in Chromium, in software",
        duration(statistics.median(seconds["video"])),
        f"exact delivery {duration(statistics.median(seconds['exact']))}",
        f"{ratio:.2f}x",
        "at most 0.33x",
        ratio <= 1 / 3,
    )


def _processor_seconds(page: Any) -> float:
    """The processor time that all of the browser's processes spend on decoding the clip once."""
    processes = psutil.Process().children(recursive=True)
    before = [sum(each.cpu_times()[:2]) for each in processes]
    page.evaluate("decode()")
    return sum(sum(each.cpu_times()[:2]) for each in processes) - sum(before)


@contextmanager
def _served(folder: Path, source: Path, delivery: str) -> Iterator[tuple[str, Stream]]:
    """Yield the link to a study of this clip, and its stream."""
    lines = ['task = "acr"', f"sources.clip.path = {json.dumps(str(source.resolve()))}"]
    lines += ["conditions = { a = [], b = [] }", f'web.delivery = "{delivery}"']
    (folder / "study.toml").write_text("\n".join(lines), "utf-8")
    build_study(study := load_study(folder))
    access = open_access(study)
    server = make_server(access, print)
    with listen("127.0.0.1", 0) as listener:
        link = f"{local_address(listener)}/{access.tokens.links()['open']}"
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield link, access.payloads.workload.rehearsal[0]
        finally:
            server.should_exit = True
            thread.join()
