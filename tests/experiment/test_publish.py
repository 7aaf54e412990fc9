"""The data set for a paper, and a study's report on votes from a file."""

import hashlib
import json
import re
import shlex
import zipfile
from dataclasses import replace

import av
import numpy as np
import pandas as pd
import pytest

from experiment.analysing import analyze_study
from experiment.building import build_study
from experiment.publishing import publish_study
from experiment.publishing.clips import write_clips
from experiment.publishing.scrubbing import scrub
from experiment.reporting.measurements import measure_study
from experiment.sitting import prepare
from experiment.votes.erasing import withdraw
from experiment.votes.export import votes_table
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli import read_clip, write_clip
from stimuli.store.records import built_stimuli
from tests.analysis.figures import no_figures  # noqa: F401
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study, noise_study, write_study

pytestmark = pytest.mark.usefixtures("no_figures")

PEOPLE = [f"5f3a9c0b1d2e4f6a7b8c9d0{number}" for number in range(5)]
PRIVATE = """
# Ask Dr Secret for the clips
title = "Noise"
reference = "a"
observers.fields = ["age", "initials"]
lab.booth = "Secret-room"
web.address = "https://secret.example.org"
web.completion_code = "SECRET42"
web.consent = "See https://secret.example.org/privacy or write to secret@example.org."
web.questions.glasses = { text = "Glasses?", choices = ["yes", "no"] }
web.questions.place = { text = "Where are you?" }
"""


def private_study(folder, task):
    """Its inputs have absolute paths, and its fourth condition came by an amendment."""
    study = noise_study(folder, top=f'task = "{task}"{PRIVATE}', frames=1, conditions="abcd")
    study = edit_study(study, '"ready/', f'"{folder.as_posix()}/ready/')
    study, rng = edit_study(study, "conditions.d", "#d"), np.random.default_rng(1)
    for number, name in enumerate(PEOPLE):
        if number == 2:
            build_study(study := edit_study(study, "#d", "conditions.d"), accept_changes=True)
        fields = {"age": str(20 + number), "initials": "Secret", "glasses": "no", "place": "Secret Street"}
        sitting = enter(prepare(study), name, fields=fields)
        values = [option.value for option in sitting.setup.task.options]
        answer(sitting, choose=lambda turn: int(rng.choice(values)))  # noqa: B023
    withdraw(study.folder, PEOPLE[0])
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = private_study(tmp_path_factory.mktemp("secret folder"), "pairs")
    measure_study(study)
    return study


@pytest.fixture(scope="module")
def published(study, tmp_path_factory):
    return publish_study(study, tmp_path_factory.mktemp("published"), clips=True, exclude=[PEOPLE[1]]).folder


def reproduced(pairlab, folder, monkeypatch, tmp_path):
    """Follow the data set's README."""
    monkeypatch.chdir(folder)
    command = re.search(r"^    pairlab (.*)", (folder / "README.md").read_text("utf-8"), re.MULTILINE)[1]
    pairlab(*[tmp_path / word if word == "again" else word for word in shlex.split(command)])
    return (tmp_path / "again/scores.csv").read_bytes()


def test_the_published_votes_give_every_score_of_the_study(study, published, pairlab, monkeypatch, tmp_path):
    assert reproduced(pairlab, published, monkeypatch, tmp_path) == (published / "scores.csv").read_bytes()
    own = analyze_study(study, exclude=[PEOPLE[1]]).scores
    pd.testing.assert_frame_equal(pd.read_csv(published / "scores.csv"), own, check_dtype=False, atol=1e-9)


def test_published_ratings_do_too(pairlab, monkeypatch, tmp_path):
    study = private_study(tmp_path / "study", "acr-hr")
    printed = pairlab(
        "publish", study.folder, tmp_path / "set", "--field", "initials", "--exclude-content", "y"
    )
    assert "left out: 'place'" in " ".join(printed.err.split())
    assert set(pd.read_csv(tmp_path / "set/votes.csv")["initials"]) == {"Secret"}
    expected = (tmp_path / "set/scores.csv").read_bytes()
    assert reproduced(pairlab, tmp_path / "set", monkeypatch, tmp_path) == expected


def test_nothing_private_is_published(published):
    for path in (path for path in published.rglob("*") if path.is_file()):
        data = path.read_bytes()
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                data = b"".join(map(book.read, book.namelist()))
        assert not re.search(rb"[Ss]ecret|SECRET|5f3a9c0b|pytest-", data), path
    votes = pd.read_csv(published / "votes.csv")
    assert votes.drop_duplicates("observer")[["observer", "age", "glasses"]].to_numpy().tolist() == [
        [f"observer-{number}", 20 + number, "no"] for number in range(1, 5)
    ]
    assert votes["voted_at"].str.fullmatch(r"\d{4}-\d\d-\d\d").all()
    assert "from 3 of 4 observers" in (published / "report/report.html").read_text("utf-8")


def test_the_checksums_and_the_descriptor_cover_every_file(published):
    files = {path.relative_to(published).as_posix(): path for path in published.rglob("*") if path.is_file()}
    digests = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    del digests["SHA256SUMS"]
    assert dict(line.split("  ")[::-1] for line in files["SHA256SUMS"].read_text().splitlines()) == digests
    del digests["datapackage.json"]
    resources = json.loads(files["datapackage.json"].read_bytes())["resources"]
    assert {each["path"]: each["hash"].removeprefix("sha256:") for each in resources} == digests
    tables = {each["path"]: each["schema"]["fields"] for each in resources if "schema" in each}
    assert set(tables) == {"votes.csv", "scores.csv", "metrics.csv", "stimuli.csv"}
    for name, fields in tables.items():
        assert [field["name"] for field in fields] == list(pd.read_csv(files[name]))


def test_the_clips_have_the_samples_that_were_shown(study, published):
    stimuli = built_stimuli(study.recipes())
    rows = pd.read_csv(published / "stimuli.csv")
    assert len(rows) == len(stimuli)
    for row in rows.itertuples():
        ours, theirs = (
            stimuli[row.content, row.condition].frame(0),
            next(read_clip(published / row.file).frames),
        )
        assert all(map(np.array_equal, ours, theirs))


@pytest.mark.parametrize(("matrix", "kr", "kb"), [("bt709", 0.2126, 0.0722), ("bt601", 0.299, 0.114)])
def test_ffmpeg_reads_the_colours_of_a_clip(tmp_path, matrix, kr, kb):
    format = replace(Format(Size(64, 64)), matrix=matrix)
    frame = tuple(
        np.full(shape, value, np.uint8) for shape, value in zip(format.shapes, (120, 90, 170), strict=True)
    )
    write_clip(Clip(format, iter([frame])), tmp_path / "x.y4m")
    study = write_study(tmp_path, 'sources.x.path = "x.y4m"\nconditions = { a = [], b = ["sharpen"] }')
    build_study(study)
    files = write_clips(built_stimuli(study.recipes()), tmp_path, lambda done, total: None)
    with av.open(tmp_path / files["x", "a"]) as container:
        found = next(container.decode(video=0)).to_ndarray(format="rgb24")[32, 32]
    y, cb, cr = (120 - 16) / 219, (90 - 128) / 224, (170 - 128) / 224
    red, blue = y + 2 * (1 - kr) * cr, y + 2 * (1 - kb) * cb
    green = (y - kr * red - kb * blue) / (1 - kr - kb)
    np.testing.assert_allclose(found, 255 * np.array([red, green, blue]), atol=2.5)


def test_a_folder_that_holds_anything_is_refused(study):
    with pytest.raises(InputError, match="something there already"):
        publish_study(study, study.folder)


@pytest.mark.parametrize(
    ("text", "public"),
    [
        ("/home/ann/my clips/park.y4m", "external/park.y4m"),
        (r"C:\Users\Ann Lee\park.y4m", "external/park.y4m"),
        (r"\\server\share\park.y4m", "external/park.y4m"),
        ("~/coded/{source}/av1.mp4", "external/{source}/av1.mp4"),
        ("restore:log=../../ann/a.csv,map=/tmp/b.png", "restore:log=external/a.csv,map=external/b.png"),
        ("python:function=/home/ann/mine.py:up", "python:function=external/mine.py:up"),
        ("-I/home/ann/lib", "-Iexternal/lib"),
        ("sources/park.y4m", "sources/park.y4m"),
        ("120 cd/m2, yes / no, 30000/1001", "120 cd/m2, yes / no, 30000/1001"),
    ],
)
def test_paths_lose_their_folders(text, public):
    assert scrub(text) == public


def test_exported_votes_get_the_whole_report_of_their_study(study, pairlab, tmp_path):
    pairlab("export", study.folder, tmp_path / "votes.csv", "--include-training", "--include-withdrawn")
    pairlab("analyze", study.folder, "--votes", tmp_path / "votes.csv", "--out", tmp_path / "file")
    report = (tmp_path / "file/report.html").read_text("utf-8")
    for part in "was amended on", "640", "data:image/png", "Secret Street":
        assert part in report
    assert (tmp_path / "file/metric_performance.csv").exists()


def test_votes_on_other_things_are_refused_or_named(study):
    votes = votes_table(study).drop(columns="voted_at")
    with pytest.raises(InputError, match="none of those is a condition"):
        analyze_study(study, votes.assign(a="p", b="q", winner="p"))
    assert "'w'" in " ".join(
        analyze_study(study, votes.replace({"content": {"y": "w"}}), resamples=0).warnings
    )
