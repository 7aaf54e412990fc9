import hashlib
import struct
from dataclasses import replace

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiment.study.web import Web
from experiment.web.exact import ExactCoding
from experiment.web.packing import Packing
from experiment.web.streams import prepare_streams
from processing.frames import Format, Size
from stimuli.store.records import built_stimuli
from tests.clips import SMALL, assert_same, noise
from tests.studies import noise_study

sizes = st.builds(Size, st.integers(1, 40), st.integers(1, 40))
layouts = st.sampled_from(["420", "422", "444", "grey", "rgb"])


def decoded(stream):
    """The pictures as libvpx decodes them, which the server did not use, each checked against its digest."""
    decoder, at = av.CodecContext.create("libvpx-vp9", "r"), 0
    while at < len(stream):
        length, digest = struct.unpack_from("<I32s", stream, at)
        (frame,) = decoder.decode(av.Packet(stream[at + 36 : (at := at + 36 + length)]))
        samples = frame.to_ndarray()
        assert hashlib.sha256(samples[: frame.height].tobytes()).digest() == digest
        yield samples[: frame.height], samples[frame.height :]


@settings(max_examples=20)
@given(st.builds(Format, sizes, st.sampled_from([8, 10, 16]), layouts), st.none() | sizes)
def test_any_format_comes_back_sample_for_sample(format, crop):
    frames, packing = noise(format, 2), Packing(format, crop)
    stream = b"".join(map(bytes, ExactCoding(packing).encode(frames)))
    back = [packing.unpack(picture) for picture, _ in decoded(stream)]
    assert_same(back, map(packing.cut, frames))
    (x, y), (width, height) = packing.origin, packing.shown
    left, top = (format.size.width - width) // 2, (format.size.height - height) // 2
    np.testing.assert_array_equal(
        back[1][0][y:, x:][:height, :width], frames[1][0][top:, left:][:height, :width]
    )


@pytest.mark.parametrize("quality", [1, 6])
def test_the_tint_that_firefox_relies_on_stays_flat(quality):
    format = Format(Size(200, 90))
    flat = tuple(np.full(shape, 60, np.uint8) for shape in format.shapes)
    for frames in [*noise(format, 2), flat], [flat, *noise(format)]:
        stream = b"".join(map(bytes, ExactCoding(Packing(format), quality).encode(frames)))
        assert all(len(np.unique(chroma)) == 2 for _, chroma in decoded(stream))


@pytest.mark.parametrize("depth", [8, 10])
def test_the_stated_loss_is_what_the_stream_loses(tmp_path, depth):
    format = replace(SMALL, depth=depth)
    stimuli = built_stimuli(noise_study(tmp_path, contents="x", conditions="ab", formats=[format]).recipes())
    stream = prepare_streams(tmp_path / "reels", stimuli, Web(quality=6))["x", "a"]
    back = [stream.coding.packing.unpack(picture) for picture, _ in decoded(stream.path.read_bytes())]
    before, after = (
        np.concatenate([plane.ravel() for frame in frames for plane in frame]).astype(float)
        for frames in (stream.clip.read(), back)
    )
    psnr = 20 * np.log10(format.peak / np.sqrt(np.mean((before - after) ** 2)))
    assert 40 < psnr < 60
    assert stream.loss.psnr_db == pytest.approx(psnr, abs=0.01)
    assert stream.loss.largest_error == np.abs(before - after).max() / 2 ** (depth - 8)


def test_streams_are_coded_once_and_again_if_cut_short_or_asked_otherwise(tmp_path):
    stimuli = built_stimuli(noise_study(tmp_path, contents="x", conditions="ab").recipes())
    first = prepare_streams(tmp_path / "reels", stimuli, Web())
    whole, made = first["x", "a"].path.read_bytes(), first["x", "b"].path.stat().st_mtime_ns
    first["x", "a"].path.write_bytes(whole[:-9])
    assert prepare_streams(tmp_path / "reels", stimuli, Web()) == first
    assert (first["x", "a"].path.read_bytes(), first["x", "b"].path.stat().st_mtime_ns) == (whole, made)
    for other in Web(quality=1), Web(crop="20x20"):
        assert prepare_streams(tmp_path / "reels", stimuli, other)["x", "a"].path != first["x", "a"].path
