import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu, spearmanr

from analysis import StudyInfo, VotesError, analyze
from tests.analysis.panels import counted, panel

TRUTH = dict(zip("abcdef", [0, -0.1, -1, -1.1, -2.5, -4], strict=True))
VOTES = panel(TRUTH, observers=20, contents="xy")
STIMULI = pd.DataFrame([(c, name) for c in "xy" for name in TRUTH], columns=["content", "condition"])


def performance(metrics, **options):
    return analyze(VOTES, metrics=metrics, resamples=0, **options).metric_performance.set_index("metric")


def area(positives, negatives):
    return mannwhitneyu(positives, negatives).statistic / len(positives) / len(negatives)


def test_correlation_and_krasulas_areas_match_scipy():
    noisy = STIMULI["condition"].map(TRUTH) + np.random.default_rng(0).normal(0, 1, 12)
    metrics = STIMULI.assign(noisy=noisy.round() + 50 * (STIMULI["content"] == "y"))
    results = analyze(VOTES, metrics=metrics)
    value = metrics.set_index(["content", "condition"])["noisy"]
    pairs = results.differences.query("content != '(all)'")
    leads = np.array(
        [(value[p.content, p.a] - value[p.content, p.b]) * np.sign(p.difference) for p in pairs.itertuples()]
    )
    different, similar = leads[pairs["p"] < 0.05], leads[pairs["p"] >= 0.05]
    scores = results.scores.set_index("content")["score"]
    [ours] = results.metric_performance.itertuples()
    assert ours.spearman == pytest.approx(np.mean([spearmanr(value[c], scores[c]).statistic for c in "xy"]))
    assert ours.auc_different_similar == pytest.approx(area(abs(different), abs(similar)))
    assert ours.auc_better_worse == pytest.approx(area(different, -different))
    assert 0.5 < ours.auc_better_worse < 1


def test_the_preferred_stimulus_is_the_one_that_is_ahead_once_the_order_is_allowed_for():
    votes = counted(("x", "y", 650, 350), ("y", "x", 95, 5))  # x is mostly first, and the first mostly wins
    results = analyze(votes, metrics=pd.DataFrame({"condition": ["x", "y"], "vmaf": [60, 80]}), resamples=0)
    assert results.differences["difference"][0] > 0
    assert results.claims.query("kind == 'better'")["a"].tolist() == ["y"]
    assert results.metric_performance["correct"][0] == 1


def test_a_content_that_is_split_into_groups_keeps_its_metrics():
    votes = VOTES.assign(room=np.where(VOTES["observer"] < "o10", "dark", "lit"))
    metrics = STIMULI.assign(vmaf=STIMULI["condition"].map(TRUTH))
    results = analyze(votes, metrics=metrics, group_by="room", resamples=0)
    assert results.metric_performance["stimuli"][0] == 2 * len(STIMULI)


def test_distortions_are_turned_round_by_name_or_on_request():
    error = -STIMULI["condition"].map(TRUTH)
    table = performance(
        STIMULI.assign(mse_y=error, lpips=error, other=error, flat=1), lower_is_better=["lpips"]
    )
    assert table["auc_better_worse"].to_dict() == {"mse_y": 1, "lpips": 1, "flat": 0.5, "other": 0}


def test_infinite_and_missing_values_are_usable():
    psnr = STIMULI["condition"].map(TRUTH | {"a": np.inf, "b": np.inf, "f": np.nan})
    row = performance(STIMULI.assign(psnr=psnr)).loc["psnr"]
    assert (row["stimuli"], row["auc_better_worse"]) == (10, 1)


def test_a_studys_measurements_are_used_and_their_gaps_named():
    metrics = STIMULI.assign(vmaf=STIMULI["condition"].map(TRUTH))[:-1]
    results = analyze(VOTES, StudyInfo(metrics=metrics), resamples=0)
    assert list(results.metric_performance["metric"]) == ["vmaf"]
    assert "no values for 'y f'" in results.notes[-1]


def test_a_file_saved_with_decimal_commas_gives_the_same_result(tmp_path):
    metrics = STIMULI.assign(vmaf=STIMULI["condition"].map(TRUTH), remark="fine")
    metrics.to_csv(tmp_path / "metrics.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    assert performance(tmp_path / "metrics.csv").equals(performance(metrics))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("content,condition,vmaf\nx,a,1\nx,b,#DIV/0!\n", "line 3: 'vmaf' is '#DIV/0!'"),
        ("content,condition,vmaf\nx,a,1\nx,a,2\n", "line 3: this stimulus is already on line 2"),
        ("content,condition,vmaf\nx.mp4,a,1\n", "no row matches the votes"),
        ("name,vmaf\na,1\n", "needs the header content,condition"),
    ],
)
def test_bad_files_are_explained(tmp_path, text, message):
    (tmp_path / "metrics.csv").write_text(text)
    with pytest.raises(VotesError, match=message):
        performance(tmp_path / "metrics.csv")
