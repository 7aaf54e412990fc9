import pandas as pd
import pytest

from analysis import analyze, read_votes
from experiment.study import load_study
from experiment.votes.database import transaction
from tests.analysis.figures import no_figures  # noqa: F401
from tests.analysis.panels import panel
from tests.experiment.lab.pretend import Screen, sit
from tests.studies import noise_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two observers who count, with one late trial; one who saw a preview; and one to withdraw."""
    folder = tmp_path_factory.mktemp("analyze") / "study"
    top = 'title = "Noise"\nreference = "b"\nobservers.fields = ["age"]'
    study = noise_study(folder, "training = 1", conditions="abc", top=top)
    for name, age in {"p1": "25", "p2": "52", "gone": "30"}.items():
        sit(study, name, fields={"age": age})
    sit(study, "peek", preview=True)
    with transaction(folder, write=True) as db:
        db.execute("UPDATE trials SET dropped_frames = 0, late_frames = (observer = 1 AND position = 2)")
    return load_study(folder)


@pytest.mark.usefixtures("no_figures")
def test_a_study_and_its_export_give_the_same_results(pairlab, study, tmp_path):
    pairlab("withdraw", study.folder, "--observer", "gone")
    printed = pairlab("analyze", study.folder, "--out", tmp_path, "--drop-late", "--by", "age").out
    assert "Left out: 1 trial with late or dropped frames" in printed
    assert "the groups are '25' (1 observer) and '52' (1 observer)" in printed
    assert list(pd.read_csv(tmp_path / "observers.csv")["observer"]) == ["p1", "p2"]
    assert len(pd.read_csv(tmp_path / "late_trials.csv")) == 1
    report = (tmp_path / "report.html").read_text("utf-8")
    for fact in (
        "<h1>Noise</h1>",
        "with b at 0",
        "1 observer withdrawn",
        "only a scaled preview",
        "si-ti.pdf",
    ):
        assert fact in report

    everything = "--include-training", "--include-preview", "--include-withdrawn"
    pairlab("export", study.folder, tmp_path / "votes.csv", *everything)
    exported = analyze(read_votes(tmp_path / "votes.csv"), reference="b", drop_late=True)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "scores.csv"), exported.scores)


@pytest.mark.usefixtures("no_figures")
def test_flags_reach_the_reader_and_the_analysis(pairlab, tmp_path):
    votes = panel()
    foreign = votes.assign(winner=(votes["winner"] == votes["a"]).astype(int))
    foreign.columns = ["who", "clip", "one", "other", "pick"]
    (tmp_path / "in.csv").write_text(
        foreign.to_csv(index=False, lineterminator="\n") + "o01,park,good,fair,?\n"
    )
    columns = "--observer who --content clip --a one --b other --choice pick"
    command = ["analyze", tmp_path / "in.csv", "--out", tmp_path / "out", *columns.split()]
    assert "--codes" in pairlab(*command, status=2).err
    assert "line 74" in pairlab(*command, "--codes", "1,0", status=2).err
    assert not (tmp_path / "out").exists()

    options = {
        "reference": "source",
        "model": "thurstone",
        "intervals": "bootstrap",
        "resamples": 200,
        "seed": 3,
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    printed = pairlab(*command, *flags, "--codes", "1,0", "--skip-bad-rows", "--exclude", "o02")
    assert "1 = one preferred and 0 = other preferred" in printed.out
    assert "line 74" in printed.err
    expected = analyze(votes, exclude=["o02"], **options).scores
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "scores.csv"), expected)


def test_results_never_take_the_place_of_the_votes(pairlab, tmp_path):
    panel().to_csv(tmp_path / "pairs.csv", index=False)
    assert "would overwrite" in pairlab("analyze", tmp_path / "pairs.csv", "--out", tmp_path, status=2).err
    assert pd.read_csv(tmp_path / "pairs.csv").equals(panel())


def test_mistakes_get_one_message(pairlab, study, tmp_path):
    votes, out = tmp_path / "votes.csv", ("--out", tmp_path / "out")
    panel().to_csv(votes, index=False)
    for words, message in [
        ((tmp_path / "none.csv", *out), "none.csv: no such file"),
        ((study.folder, votes, *out), "a study is analysed alone"),
        ((study.folder, "--choice", "pick", *out), "for files, not for a study"),
        ((votes, "--reference", "Source", *out), "Did you mean 'source'"),
        ((votes, "--out", votes), "is a file"),
    ]:
        [line] = pairlab("analyze", *words, status=2).err.splitlines()
        assert message in line


@pytest.mark.usefixtures("no_figures")
def test_one_observer_of_a_study_gets_no_advice_that_is_meant_for_files(pairlab, tmp_path):
    study = noise_study(tmp_path / "study", "training = 0", contents="x", conditions="abc")
    sit(study, "p1")
    with transaction(study.folder, write=True) as db:
        db.execute(
            "UPDATE trials SET response_s = position, late_frames = (position = 1), dropped_frames = 0"
        )
    printed = " ".join(pairlab("analyze", study.folder, "--out", tmp_path / "report").out.split())
    assert "shown in both orders" in printed
    assert "--unordered" not in printed
    assert "It still counts; --drop-quick leaves it out" in printed
    assert "That vote still counts" in printed


@pytest.mark.usefixtures("no_figures")
def test_the_task_and_its_scale_describe_no_observer(pairlab, tmp_path):
    study = noise_study(tmp_path / "study", conditions="abc", top='task = "acr"')
    sit(study, "p1", Screen(lambda screen: {"message": ["space"], "question": ["3"]}.get(screen.showing, [])))
    pairlab("analyze", study.folder, "--out", tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "A panel of 1 observer" in report
    assert "Observers by" not in report
