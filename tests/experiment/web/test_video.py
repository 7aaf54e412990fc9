"""Video delivery: the streams, their stated loss, and the picture in Chromium and Firefox."""

import io
import re
from dataclasses import replace

import av
import numpy as np
import pytest

from experiment.building import build_study
from experiment.reporting.facts import load_results
from experiment.web.access import open_access
from experiment.web.advice import delivery_warnings
from experiment.web.entries import read_entries
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli import write_clip
from stimuli.store.records import built_stimuli
from tests.clips import SMALL, to_rgb
from tests.experiment.web.browsing import (
    END,
    INSTRUCTIONS,
    ONE_PAIR,
    PREFER,
    STEPPING,
    WELCOME,
    Tab,
    invited,
    pictures,
)
from tests.experiment.web.firefox import firefox
from tests.experiment.web.line import Line
from tests.experiment.web.serving import Caller, served, stored, study_with
from tests.studies import edit_study

VIDEO = 'delivery = "video"\nvideo_qp = 4'

# What a hardware decoder hands out.
AS_NV12 = """
const Decoder = VideoDecoder;
window.VideoDecoder = function ({ output, error }) {
  return new Decoder({ error, async output(frame) {
    const { displayWidth: codedWidth, displayHeight: codedHeight, timestamp } = frame;
    const count = codedWidth * codedHeight, planar = new Uint8Array(1.5 * count);
    await frame.copyTo(planar);
    frame.close();
    const chroma = (n) => planar[count + (n >> 1) + (n % 2) * count / 4];
    const mixed = planar.map((luma, n) => (n < count ? luma : chroma(n - count)));
    if (window.swapped) mixed.subarray(count).reverse();
    output(new VideoFrame(mixed, { format: "NV12", codedWidth, codedHeight, timestamp }));
  }});
};
"""


def halves(screen, height, width):
    """The two pictures of the layout side by side."""
    top, left = (len(screen) - height) // 2, (screen.shape[1] - 2 * width - 16) // 2
    return [screen[top : top + height, x : x + width] for x in (left, left + width + 16)]


def ordinary_video(stream):
    """The frames that a player gets from the packets, as a plain H.264 file."""
    with stream.path.open("rb") as file:
        data = b"".join(entry.packet[4:] for entry in read_entries(file))
    with av.open(io.BytesIO(data), format="h264") as container:
        container.streams.video[0].codec_context.options = {"export_side_data": "venc_params"}
        return list(container.decode(video=0))


def quantisers(stream):
    return np.unique([each.side_data["VIDEO_ENC_PARAMS"].qp_map() for each in ordinary_video(stream)])


def test_all_conditions_are_coded_alike_and_the_stated_loss_is_true(tmp_path):
    study = study_with(tmp_path, 'delivery = "video"', contents="x", frames=9)
    streams = open_access(study).payloads.streams.values()
    assert {quantiser for each in streams for quantiser in quantisers(each)} - {0} == {16}  # 0 is raw PCM.
    for stream in streams:
        frames = ordinary_video(stream)
        assert {(each.format.name, each.colorspace, each.color_range) for each in frames} == {
            ("yuv420p", 1, 1)
        }
        errors = np.concatenate(
            [
                (
                    np.asarray(memoryview(new)).reshape(new.height, -1)[: len(old), : old.shape[1]]
                    - 1.0 * old
                ).ravel()
                for frame, original in zip(frames, stream.clip.read(), strict=True)
                for new, old in zip(frame.planes, original, strict=True)
            ]
        )
        assert stream.loss.psnr_db == pytest.approx(10 * np.log10(255**2 / np.mean(errors**2)), abs=0.01)
        assert stream.loss.largest_error == np.abs(errors).max()


def test_a_loss_that_is_not_small_beside_a_difference_is_warned_of(tmp_path, pairlab):
    study = study_with(tmp_path, 'delivery = "video"', contents="x", conditions="ab")
    assert not list(delivery_warnings(open_access(study).payloads))  # Two noises are far apart.
    slight = 'conditions.slight = ["sharpen:amount=0.01"]\n[session]'
    study = edit_study(study, "[session]", slight)
    pairlab("build", tmp_path)
    (warning,) = delivery_warnings(open_access(study).payloads)
    clips = built_stimuli(study.recipes())
    a, b = (np.array([to_rgb(each, SMALL) for each in clips["x", name].read()]) for name in ("a", "slight"))
    found = re.search(r"1 of 3 pairs.*'a' and 'slight' of 'x' differ by a PSNR of (\S+) dB", warning)
    assert float(found[1]) == pytest.approx(10 * np.log10(255**2 / np.mean((a - b) ** 2)), abs=0.5)

    with served(study) as (link,):
        Caller(link).sit().finish(watching=True)
    info = load_results(tmp_path)[1]
    assert [each for each in info.warnings if each in warning]
    assert re.search(r"H.264 in 8-bit 4:2:0 at quantiser 16 \(lowest PSNR", " ".join(info.notes))
    with pytest.raises(InputError, match=r"H.264.*without loss"):
        open_access(edit_study(study, '"video"', '"exact"'))


def test_chroma_that_420_cannot_hold_counts_as_loss(tmp_path):
    study = study_with(tmp_path, VIDEO, formats=[SMALL, replace(SMALL, layout="444", depth=10)], **ONE_PAIR)
    plain, rich = (each.loss.psnr_db for each in open_access(study).payloads.streams.values())
    assert rich < 30 < 50 < plain


class TestInChromium:
    @pytest.mark.parametrize("decoder", ["", AS_NV12], ids=["planar", "interleaved"])
    def test_both_clips_show_the_same_frame_pixel_for_pixel(self, browser, tmp_path, decoder):
        formats = [Format(Size(203, 75)), Format(Size(203, 75), depth=10, range="full")]
        study = invited(tmp_path, 'layout = "side-by-side"', VIDEO, formats=formats, frames=6, **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0], STEPPING + decoder) as tab:
            tab.answer(INSTRUCTIONS)
            screens = [halves(tab.frame(number), 75, 203) for number in range(6)]
        errors = np.swapaxes(screens, 0, 1) - np.array(pictures(study))
        assert np.sqrt(np.mean(errors**2, axis=(2, 3, 4))).max() < 1.5  # Another frame or place gives 90.

    def test_a_decoder_with_wrong_colours_is_refused(self, browser, tmp_path):
        script = f"{AS_NV12}; window.swapped = true"
        with served(invited(tmp_path, web=VIDEO, **ONE_PAIR)) as links:  # noqa: SIM117
            with Tab(browser, links[0], script, welcomed=False) as tab:
                tab.sees("cannot show the pictures")


def coloured_study(folder, web):
    """Each frame of each clip is noise in luma on a strong colour of its own."""
    study = invited(folder, 'layout = "side-by-side"', web, frames=5, **ONE_PAIR)
    format, rng = Format(Size(203, 75)), np.random.default_rng(0)
    for name in "ab":
        frames = [
            (
                rng.integers(110, 140, format.shapes[0], np.uint8),
                *(np.full(format.shapes[1], level, np.uint8) for level in rng.choice([88, 168], 2)),
            )
            for _ in range(5)
        ]
        write_clip(Clip(format, iter(frames)), folder / "ready" / f"x-{name}.y4m")
    build_study(study)
    return study


def test_firefox_shows_both_deliveries_over_a_bad_line(tmp_path):
    """Firefox repeats the chroma samples of video, so these clips have flat chroma."""
    with firefox(tmp_path / "profile", Size(800, 600)) as page:
        for name, web in ("exact", ""), ("video", VIDEO):
            study = coloured_study(tmp_path / name, web)
            with served(study) as links, Line(links[0], megabits=2) as line:
                page.call("Navigate", url=line.link)
                page.run(STEPPING)
                page.answer(WELCOME)
                page.sees(INSTRUCTIONS)
                line.cut_at = [line.bytes + 60_000]
                page.answer(INSTRUCTIONS)
                screens = [halves(page.frame(number), 75, 203) for number in range(5)]
                page.answer(PREFER, "g")
                page.sees(END)
            errors = np.abs(np.swapaxes(screens, 0, 1) - np.array(pictures(study)))
            assert errors.mean(axis=(2, 3)).max() < 1.5 if web else errors.max() <= 0.55
            assert (line.cut_at, [vote["flagged"] for vote in stored(study)]) == ([], [None])
    assert "the browser itself converted" in " ".join(load_results(study.folder)[1].methods)
