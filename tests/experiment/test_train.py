import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from processing.colour import convert_to
from processing.frames import Clip, Format, Size
from processing.synthetic import moving_scene
from processing.trained import dictionary, weights
from stimuli.store.writing import write_clip
from stimuli.training import gathering
from stimuli.training.archive import writing
from stimuli.training.collection import read_collection, write_collection
from stimuli.training.models import read_table
from tests.clips import read, write_noise
from tests.memory import ArrayMemory

SIZE = Size(192, 144)


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    folder = tmp_path_factory.mktemp("material")
    write_clip(moving_scene(SIZE, 10, seed=0), folder / "a.y4m")
    write_clip(convert_to(moving_scene(SIZE, 2, seed=1), Format(SIZE, 10)), folder / "b.mkv")
    write_clip(moving_scene(SIZE, 1, seed=2), folder / "c.png")
    (folder / "notes.txt").write_text("not a picture")
    return folder


@pytest.fixture
def train(pairlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words, **options: pairlab("train", *words, **options)


@pytest.fixture
def collected(train, material, tmp_path):
    assert "added: 13, in all: 13" in train("collect", material, "--out", "all.npz").out
    return tmp_path / "all.npz"


@pytest.mark.parametrize(
    ("method", "step"), [("adrc", "adrc:table"), ("wide", "adrc:table"), ("scsr", "scsr:dictionary")]
)
def test_what_is_trained_beats_lanczos_on_another_scene(
    train, pairlab, material, tmp_path, monkeypatch, method, step
):
    monkeypatch.setattr(dictionary, "ROUNDS", 1)
    train("collect", material, "--out", "c.npz", "--method", method, "--downscaler", "box", "--every", 5)
    train("solve", "c.npz", "--out", "mine.npz", "--jobs", 2)
    write_clip(moving_scene(SIZE, 1, seed=3), tmp_path / "in.y4m")

    def error(upscaler):
        pairlab("process", "in.y4m", "out.y4m", "downscale:size=96x72,filter=box", upscaler)
        truth, result = (read(tmp_path / name)[1][0][0] for name in ("in.y4m", "out.y4m"))
        return np.mean((result - truth.astype(float)) ** 2)

    assert error(f"{step}=mine.npz") < 0.85 * error("lanczos3")


def test_a_table_trained_on_coded_pictures_does_better_on_a_coded_clip(train, pairlab, material, tmp_path):
    coding = "encode:codec=mpeg2,q=12"
    write_clip(moving_scene(SIZE, 1, seed=3), tmp_path / "in.y4m")

    def error(name, *more):
        train("collect", material, "--out", f"{name}-sums.npz", "--every", 3, *more)
        train("solve", f"{name}-sums.npz", "--out", f"{name}.npz")
        pairlab("process", "in.y4m", "out.y4m", "downscale:size=96x72", coding, f"adrc:table={name}.npz")
        truth, result = (read(tmp_path / name)[1][0][0] for name in ("in.y4m", "out.y4m"))
        return np.mean((result - truth.astype(float)) ** 2)

    assert error("coded", "--degrade", coding) < 0.95 * error("clean")
    assert read_table(tmp_path / "coded.npz").degradations == [coding]


def test_each_degradation_of_a_picture_counts_once(train, material):
    one, other = "--degrade=encode:codec=mjpeg,q=9", "--degrade=encode:q=9, codec=mjpeg deblock"
    assert "added: 1," in train("collect", material / "c.png", "--out", "c.npz", one).out
    assert "added: 1, in all: 2" in train("collect", material / "c.png", "--out", "c.npz", other, one).out


def test_a_collection_of_the_first_release_is_solved_and_added_to(train, tmp_path):
    fixture = Path(__file__).with_name("fixtures") / "training-1"
    shutil.copy(fixture / "collection.npz", tmp_path)
    assert "added: 0, in all: 1" in train("collect", fixture / "scene.png", "--out", "collection.npz").out
    train("solve", "collection.npz", "--out", "table.npz")
    ours, theirs = (read_table(folder / "table.npz").weights for folder in (tmp_path, fixture))
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


def test_collections_from_two_machines_give_the_table_of_one(train, material, collected, tmp_path):
    train("collect", material / "c.png", material / "b.mkv", "--out", "one.npz")
    train("collect", material / "a.y4m", "--out", "two.npz", "--jobs", 2)
    train("solve", "one.npz", "two.npz", "--out", "merged.npz", "--jobs", 2)
    train("solve", collected, "--out", "whole.npz")
    assert (tmp_path / "merged.npz").read_bytes() == (tmp_path / "whole.npz").read_bytes()
    assert "would count twice" in train("solve", collected, "one.npz", "--out", "t.npz", status=2).err


def test_an_interrupted_collection_resumes(train, material, collected, tmp_path, monkeypatch):
    def interrupted(purpose, piece, work=gathering.collect_piece):
        if 8 in piece.wanted:
            raise KeyboardInterrupt
        return work(purpose, piece)

    with monkeypatch.context() as patch:
        patch.setattr(gathering, "collect_piece", interrupted)
        train("collect", material, "--out", "resumed.npz", status=130)
    assert "added: 5, in all: 13" in train("collect", material, "--out", "resumed.npz").out
    assert (tmp_path / "resumed.npz").read_bytes() == collected.read_bytes()


def test_a_picture_counts_once_under_any_name(train, material, collected, tmp_path):
    shutil.copy(material / "c.png", tmp_path / "copy.png")
    assert "added: 0" in train("collect", "copy.png", "--out", collected).out
    assert (
        "added: 1,"
        in train("collect", "copy.png", material / "c.png", "--scale", 0.5, "--out", collected).out
    )


def test_memory_does_not_grow_with_the_material(train, collected, tmp_path, monkeypatch):
    monkeypatch.setattr("stimuli.training.material._PIECE_FRAMES", 1)
    peaks = []
    for count in (4, 20):
        write_noise(tmp_path / "clip.y4m", Format(Size(24, 24)), count)
        with ArrayMemory() as memory:
            monkeypatch.setattr(gathering, "ticking", memory.watch)
            train("collect", "clip.y4m", "--out", f"{count}.npz")
        peaks.append(memory.peak)
    assert 0 < peaks[1] < peaks[0] + 3 * collected.stat().st_size  # keeping each piece's sums would add 16


def test_chosen_classes_are_solved_alone_and_add_up_to_the_whole(train, collected, tmp_path):
    train("solve", collected, "--out", "whole.npz")
    assert (
        "still to solve: 154" in train("solve", collected, "--out", "parts.npz", "--classes", "1-100,255").out
    )
    whole, part = (read_table(tmp_path / name).weights for name in ("whole.npz", "parts.npz"))
    np.testing.assert_array_equal(part[:101], whole[:101])
    assert (part[101:255] == part[101]).all()
    train("solve", collected, "--out", "parts.npz", "--classes", "101-254")
    assert (tmp_path / "parts.npz").read_bytes() == (tmp_path / "whole.npz").read_bytes()


def test_a_class_that_fails_is_reported_and_the_rest_stand(train, collected, tmp_path):
    collection = read_collection(collected)
    common = np.flatnonzero(collection.data[:, -1, -1] > 1000)
    sums, sample = collection.data.copy(), np.r_[100:113, 1]
    sums[common[0]] = 1000 * np.outer(sample, sample)  # one window, a thousand times
    write_collection(tmp_path / "spoilt.npz", replace(collection, data=sums))
    train("solve", collected, "--out", "good.npz")
    printed = train("solve", "spoilt.npz", "--out", "table.npz")
    assert f"Class {common[0]} failed: its samples are too much alike" in printed.err
    assert "failed: 1" in printed.out
    good, table = (read_table(tmp_path / name).weights for name in ("good.npz", "table.npz"))
    np.testing.assert_array_equal(table[common[1:]], good[common[1:]])
    np.testing.assert_allclose(table[common[0]].sum(axis=1), 1, atol=0.01)


def test_a_class_where_newton_fails_keeps_its_mse_weights(train, collected, tmp_path, monkeypatch):
    monkeypatch.setattr(weights, "_MAX_STEPS", 1)
    train("solve", collected, "--out", "mse.npz", "--classes", 7)
    assert (
        "did not settle"
        in train("solve", collected, "--out", "ssim.npz", "--classes", 7, "--objective", "ssim").err
    )
    np.testing.assert_array_equal(*(read_table(tmp_path / name).weights for name in ("mse.npz", "ssim.npz")))


@pytest.mark.parametrize("method", ["adrc", "scsr"])
def test_a_cluster_gives_the_same_bytes(train, material, tmp_path, dask, monkeypatch, method):
    monkeypatch.setattr(dictionary, "ROUNDS", 1)
    for place, where in (("here", []), ("there", ["--scheduler", dask[0]])):
        train("collect", material, "--out", f"{place}/c.npz", "--method", method, "--every", 9, *where)
        train("solve", f"{place}/c.npz", "--out", f"{place}/made.npz", *where)
    for name in ("c.npz", "made.npz"):
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()


def test_mistakes_are_named_and_cost_no_file(train, material, collected, tmp_path):
    write_noise(tmp_path / "tiny.y4m", Format(Size(16, 16)))
    write_clip(
        Clip(Format(SIZE, layout="grey"), iter([(np.full(SIZE[::-1], 99, np.uint8),)])), tmp_path / "flat.y4m"
    )
    (tmp_path / "empty").mkdir()
    train("collect", "flat.y4m", "--out", "flat.npz")
    train("collect", "flat.y4m", "--out", "patches.npz", "--method", "scsr")
    train("solve", collected, "--out", "table.npz")
    files = {path: path.read_bytes() for path in tmp_path.glob("[!.]*.*")}
    for words, message in {
        "collect missing.png --out new.npz": "no such file",
        "collect empty --out new.npz": "no pictures or clips",
        "collect tiny.y4m --out new.npz": "too small",
        "collect flat.y4m --out new.npz --ratio 4": "Give 2 or 3",
        "collect flat.y4m --out new.npz --scale nan": "from 0.01 to 1",
        "collect flat.y4m --out new.npz --degrade downscale:size=8x8": "changes the pictures' size",
        "collect flat.y4m --out new.npz --degrade encode:codec=h26": "codec=h26 is not valid",
        "collect flat.y4m --out all.npz --ratio 3": "is for adrc at 2x after jsvm",
        "collect flat.y4m --out flat.y4m": "not a collection",
        "collect flat.y4m --out empty": "is a folder",
        "solve all.npz --out all.npz": "it is a collection",
        "solve table.npz --out new.npz": "it is a table",
        "solve all.npz patches.npz --out new.npz": "Solve them separately",
        "solve all.npz --out new.npz --classes 0-256": "from 1 to 255",
        "solve all.npz --out table.npz --classes 3 --objective ssim": "do not belong",
        "solve flat.npz --out new.npz": "too little detail",
        "solve patches.npz --out new.npz": "0 patches",
        "solve patches.npz --out new.npz --classes 3": "for tables",
    }.items():
        assert message in train(*words.split(), status=2).err
    with writing(collected):
        assert "another pairlab train" in train("collect", material, "--out", collected, status=2).err
    assert {path: path.read_bytes() for path in tmp_path.glob("[!.]*.*")} == files
