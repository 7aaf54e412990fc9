"""Models that are built to equal known filters."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli import apply
from stimuli.external import network
from stimuli.external.tiling import in_tiles
from tests.clips import assert_same, noise

onnx = pytest.importorskip("onnx")
onnxruntime = pytest.importorskip("onnxruntime")

RGB = Format(Size(75, 53), 16, "rgb", "full")
KERNEL = np.random.default_rng(0).dirichlet(np.ones(25)).reshape(5, 5)


def save_model(
    path, channels=3, ratio=2, *, sides=("h", "w"), last=False, gains=None, bias=0, kernel=KERNEL, **saving
):
    """Correlate each channel with the kernel, then repeat each sample."""
    node = onnx.helper.make_node
    weights = kernel * np.reshape(gains or [1] * channels, (-1, 1, 1, 1))
    tensors = {"weights": weights, "bias": [bias] * channels, "scales": [1, 1, ratio, ratio]}
    nodes = [
        node("Transpose", ["in"], ["planes"], perm=[0, 3, 1, 2] if last else [0, 1, 2, 3]),
        node("Conv", ["planes", "weights", "bias"], ["blurred"], group=channels, pads=[2] * 4),
        node("Resize", ["blurred", "", "scales"], ["large"], mode="nearest"),
        node("Transpose", ["large"], ["out"], perm=[0, 2, 3, 1] if last else [0, 1, 2, 3]),
    ]
    return save(path, nodes, [1, *sides, channels] if last else [1, channels, *sides], tensors, **saving)


def save(path, nodes, shape, tensors, **saving):
    helper = onnx.helper
    graph = helper.make_graph(
        nodes,
        "filter",
        [helper.make_tensor_value_info("in", onnx.TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info("out", onnx.TensorProto.FLOAT, None)],
        [onnx.numpy_helper.from_array(np.float32(value), name) for name, value in tensors.items()],
    )
    onnx.save(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9), path, **saving
    )
    return path


def filtered(plane, ratio):
    return ndimage.correlate(plane.astype(float), KERNEL, mode="constant").repeat(ratio, 0).repeat(ratio, 1)


def through(model, format, options=""):
    return next(apply(Clip(format, iter(noise(format))), f"onnx:model={model}{options}").frames)


@pytest.mark.parametrize(
    ("ratio", "shape", "options"),
    [
        (2, {}, ""),
        (3, {}, ",tile=20,overlap=8"),
        (1, {"last": True}, ",tile=32"),
        (5, {"sides": (24, 40)}, ""),
    ],
)
def test_tiles_give_what_the_filter_gives_for_the_whole_frame(tmp_path, ratio, shape, options):
    frame = through(save_model(tmp_path / "net.onnx", ratio=ratio, **shape), RGB, options)
    for plane, given in zip(frame, noise(RGB)[0], strict=True):
        if "sides" in shape:  # the last tiles start on a cell, and are filled up by mirroring
            given = np.pad(given, (0, 2), "symmetric")
        np.testing.assert_allclose(plane, filtered(given, ratio)[: 53 * ratio, : 75 * ratio], atol=0.55)


def test_a_model_of_a_fixed_size_takes_a_smaller_frame(tmp_path):
    frame = through(save_model(tmp_path / "net.onnx", sides=(128, 128)), RGB)
    np.testing.assert_allclose(frame[0][:-4, :-4], filtered(noise(RGB)[0][0], 2)[:-4, :-4], atol=0.55)


def test_a_model_with_a_stride_takes_odd_sizes(tmp_path):
    node = onnx.helper.make_node
    nodes = [
        node("SpaceToDepth", ["in"], ["deep"], blocksize=4),
        node("DepthToSpace", ["deep"], ["out"], blocksize=4),
    ]
    assert_same([through(save(tmp_path / "net.onnx", nodes, [1, 3, "h", "w"], {}), RGB)], noise(RGB))


def test_a_luma_model_leaves_chroma_to_lanczos(tmp_path):
    format = Format(Size(74, 52), 10)
    luma, *chroma = through(save_model(tmp_path / "net.onnx", 1, bias=2 / 255), format, ",tile=32")
    np.testing.assert_allclose(luma, filtered(noise(format)[0][0], 2) + 8, atol=0.51)
    assert_same(
        [chroma], [next(apply(Clip(format, iter(noise(format))), "lanczos3:size=148x104").frames)[1:]]
    )


def test_order_and_white_are_as_the_model_was_trained(tmp_path):
    model, format = save_model(tmp_path / "net.onnx", gains=[0, 1, 1], bias=7), replace(RGB, depth=8)
    red, _, blue = through(model, format, ",order=bgr,white=255")
    assert (blue == 7).all()
    np.testing.assert_allclose(red, filtered(noise(format)[0][0], 2) + 7, atol=0.51)


def test_a_wrong_white_is_refused_with_the_right_one_and_a_meant_change_is_not(tmp_path):
    node = onnx.helper.make_node
    nodes = [node("Sub", ["in", "mean"], ["centred"]), node("Abs", ["centred"], ["large"])]
    nodes += [node("Add", ["large", "mean"], ["out"])]  # it keeps what lies above 20
    model = save(tmp_path / "levels.onnx", nodes, [1, 3, "h", "w"], {"mean": 20})
    with pytest.raises(InputError, match="with white=255 by"):
        through(model, RGB)
    assert np.median(np.abs(through(model, RGB, ",white=255")[0] / noise(RGB)[0][0].clip(1) - 1)) < 1e-3
    darker = through(save_model(tmp_path / "dark.onnx", gains=[0.5] * 3), RGB)
    np.testing.assert_allclose(darker[0], filtered(noise(RGB)[0][0], 2) / 2, atol=0.55)


@pytest.mark.parametrize("options", ["", ",tile=40,overlap=8", ",tile=21,overlap=5"])
def test_tiles_start_on_the_cells_of_a_model_with_a_stride(tmp_path, options):
    node = onnx.helper.make_node
    nodes = [
        node("AveragePool", ["in"], ["cells"], kernel_shape=[2, 2], strides=[2, 2]),
        node("Resize", ["cells", "", "scales"], ["out"], mode="nearest"),
    ]
    model = save(tmp_path / "net.onnx", nodes, [1, 3, "h", "w"], {"scales": [1, 1, 2, 2]})
    means = noise(RGB)[0][0][:52, :74].reshape(26, 2, 37, 2).mean(axis=(1, 3))
    np.testing.assert_allclose(through(model, RGB, options)[0][:52:2, :74:2], means, atol=0.55)


@pytest.mark.parametrize(("sides", "options"), [("hw", ""), ("hw", ",tile=20,overlap=0"), ((30, 40), "")])
def test_a_model_that_loses_a_border_is_padded(tmp_path, sides, options):
    node = onnx.helper.make_node
    nodes = [
        node("Conv", ["in", "weights"], ["smaller"], group=3),
        node("Resize", ["smaller", "", "scales"], ["out"], mode="nearest"),
    ]
    tensors = {"weights": KERNEL * np.ones((3, 1, 1, 1)), "scales": [1, 1, 2, 2]}
    frame = through(save(tmp_path / "net.onnx", nodes, [1, 3, *sides], tensors), RGB, options)
    expected = ndimage.correlate(noise(RGB)[0][0].astype(float), KERNEL, mode="nearest")
    np.testing.assert_allclose(frame[0], expected.repeat(2, 0).repeat(2, 1), atol=0.55)


def test_a_model_that_core_ml_cannot_load_is_sent_to_the_processor(tmp_path, monkeypatch):
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: ["CoreMLExecutionProvider"])
    monkeypatch.setattr(onnxruntime, "InferenceSession", lambda *_, **__: 1 / 0)
    with pytest.raises(InputError, match=r"CoreML.*device=cpu"):
        through(save_model(tmp_path / "net.onnx"), RGB)


def test_tiles_are_bounded_and_show_no_seam_where_the_model_looks_at_all_of_one():
    shapes = set()

    def mean(tile):
        shapes.add(tile.shape)
        return np.full_like(tile, tile.mean())

    ramp = np.tile(np.arange(300, dtype=np.float32)[:, None], (70, 1, 1))
    result = in_tiles(ramp, mean, Size(64, 64), 32, 1)
    assert max(shapes) == (64, 64, 1)
    assert np.abs(np.diff(result, axis=1)).max() < 3  # cut without fading, they would jump by 32


def test_a_study_builds_it_again_when_its_weights_change(build, tmp_path):
    def weights(**options):
        if sys.platform == "win32":  # there, a loaded model holds its weights open
            network._kept.cache_clear()
        (tmp_path / "weights.bin").unlink(missing_ok=True)
        apart = {"save_as_external_data": True, "location": "weights.bin", "size_threshold": 100}
        return save_model(tmp_path / "net.onnx", **apart, **options).read_bytes()

    study = 'net = ["downscale:size=48x32", "onnx:model=net.onnx"]\nfull = ["onnx:model=net.onnx"]'
    graph, before = weights(), build(study, allow=False)
    assert before["full"].digest == before["reference"].digest
    assert before["net"].notes["onnx"] == {"ratio": 2, "channels": 3, "provider": "CPUExecutionProvider"}
    assert weights(gains=[0.5] * 3) == graph
    assert build(study, allow=False)["net"].digest != before["net"].digest


def test_a_gpu_is_asked_for_first_where_there_is_one(tmp_path, monkeypatch):
    asked, real = [], onnxruntime.InferenceSession

    def session(path, options, providers):
        asked.append(providers)
        return real(path, options, providers=providers[-1:])

    offered = ["AzureExecutionProvider", "CUDAExecutionProvider", "CPUExecutionProvider"]
    model = save_model(tmp_path / "net.onnx")
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: offered)
    monkeypatch.setattr(onnxruntime, "InferenceSession", session)
    through(model, RGB)
    through(model, RGB, ",device=cpu")
    assert asked == [offered[1:], offered[2:]]
    with pytest.raises(InputError, match="can use no GPU"):
        through(model, RGB, ",device=gpu")


def test_what_is_no_such_model_is_explained(tmp_path):
    (tmp_path / "text.onnx").write_text("version https://git-lfs")
    for model, message in (
        (tmp_path / "text.onnx", "cannot load it"),
        (tmp_path / "absent.onnx", "no such file"),
        (save_model(tmp_path / "four.onnx", 4), "C is 3 for RGB or 1 for luma"),
        (save_model(tmp_path / "half.onnx", ratio=1.5), "whole multiple"),
    ):
        with pytest.raises(InputError, match=message):
            through(model, RGB)
