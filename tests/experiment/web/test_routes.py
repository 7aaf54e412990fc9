"""The server's guards and promises, tried by simulated observers on loopback."""

import re
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from experiment.reporting.browsers import web_methods
from experiment.votes.database import transaction
from experiment.votes.erasing import withdraw
from experiment.votes.sessions import counted_sessions
from experiment.web.access import open_access
from experiment.web.allowance import Allowance
from experiment.web.invitations import write_invitations
from experiment.web.server import listen
from processing.errors import InputError
from tests.experiment.web.serving import SCREEN, Caller, served, stored, study_with
from tests.studies import edit_study


def test_nothing_is_had_without_a_valid_token(tmp_path):
    with served(study_with(tmp_path)) as (link,):
        caller = Caller(link).sit()
        own, open_token = caller.token, link.rpartition("/")[2]
        assert caller.request(f"/{open_token}")[0] == 200
        assert b"default-src 'self'" in caller.heard
        name, _, signature = own.rpartition("-")
        for token in "", name, f"{name}-{'0' * 32}", f"{name}0-{signature}", f"invited-001-{signature}", "é":
            caller.token = token
            for path in "study", "turn?size=9x9", "reel/0/0":
                assert caller.ask(path, status=401) == {"reason": "link"}
            caller.vote(0, status=401)
        caller.token = open_token  # leads to a token, and is none itself
        caller.ask("seat", SCREEN, 401)
        for path in "/", "/open", "/page/..%2Fapp.py", "/page/../key", "/web/key", "/votes.sqlite":
            assert caller.request(path)[0] == 404


def test_an_observer_reaches_only_their_own_trial_and_learns_no_name(tmp_path):
    study = study_with(
        tmp_path,
        'completion_code = "PAID-77"',
        'attention = { trials = 1, better = "lanczos", worse = "nearest" }',
        contents=["harbour", "meadow"],
        conditions=["lanczos", "bicubic", "nearest"],
    )
    with served(study) as (link,):
        caller, other = Caller(link), Caller(link).sit()
        assert caller.refusal("reel/0/0") == "gone"  # has no seat yet
        trial = caller.sit().turn()["trial"]
        for clip in trial["clips"]:
            status, stream = caller.request(f"/{clip['address']}")
            assert status == 200
            assert 0 < len(stream) <= clip["bytes"]
        first, second = ({**clip, "id": 0, "address": 0} for clip in trial["clips"])
        assert first == second  # In particular, neither size is told.
        assert caller.request("/api/reel/1/1")[0] == 200
        assert [caller.request(f"/api/reel/{at}")[0] for at in ("2/0", "0/2", f"{10**30}/0")] == [403] * 3
        assert caller.vote(1, status=403)["reason"] == "out-of-turn"
        assert caller.vote(0, 0, status=403)["reason"] == "no-such-answer"
        caller.watch(trial)
        caller.vote(0)
        assert caller.request("/api/reel/0/0")[0] == 403
        assert other.turn()["trial"]["position"] == 0
        assert caller.ask("standing", {}) == {"seated": True, "ending": None}
        assert b"PAID" not in caller.heard
        assert caller.finish(watching=True)["code"] == "PAID-77"
    assert not re.search(rb"(?i)harbour|meadow|lanczos|bicubic|nearest|attention|etag|modified", caller.heard)
    assert b"127.0.0.1" not in (tmp_path / "votes.sqlite").read_bytes()


def test_a_vote_or_an_entry_that_comes_again_counts_once(tmp_path):
    study = study_with(tmp_path)
    with served(study) as (link,), ThreadPoolExecutor(6) as pool:
        caller = Caller(link)
        list(pool.map(lambda _: caller.sit(), range(3)))
        caller.vote(0, -1)
        list(pool.map(lambda _: caller.vote(0, 1), range(6)))
        list(pool.map(lambda _: caller.vote(1, 1), range(6)))
    first, second = stored(study)
    assert (first["winner"], second["winner"], first["place"]) == (first["a"], second["b"], "web")


def test_bad_requests_are_refused_and_store_nothing(tmp_path):
    study = study_with(tmp_path)
    with served(study) as (link,):
        caller = Caller(link).sit()
        vote = b'{"position": 0, "value": 1, "response_s": 1%s}'
        odd = [b"[", b"[]", b"\xff", b"[" * 5000, vote % b', "hidden": -1', vote % b', "observer": 2']
        odd += [vote.replace(b"1,", word) % b"" for word in (b"NaN,", b"1e999,", b'"1",', b"true,")]
        for body in odd:
            caller.ask("vote", body, 400)
        caller.ask("vote", vote % (b" " * 70_000), 413)
        caller.ask("turn?size=0x0", status=400)
        caller.ask("turn?size=1x1")
        statuses = [caller.request("/api/seat", SCREEN)[0] for _ in range(40)]
        assert set(statuses) == {200, 429}
        Caller(link).sit()  # others are not held up
    assert stored(study) == []


def test_an_allowance_is_spent_and_earned_again():
    time = 0
    allowance = Allowance(burst=4, per_second=2, clock=lambda: time)
    assert [allowance.spend("a") for _ in range(6)] == [True] * 4 + [False] * 2
    time = 1
    assert [allowance.spend("a") for _ in range(3)] == [True, True, False]


def test_the_server_insists_on_consent_answers_and_checks(tmp_path):
    web = """consent = "May we?"
        checks = ["screen"]
        questions.adult = { text = "Over 18?", choices = ["yes", "no"], accept = ["yes"] }
        questions.job.text = "Your job?" """
    study, job = study_with(tmp_path, web), "=1+1'; DROP TABLE trials; <b>"
    whole = {"consent": True, "passed": ["screen"], "answers": {"adult": "yes", "job": job}}
    with served(study) as (link,):
        caller = Caller(link)
        assert "accept" not in str(caller.study["questions"])
        for lack in (
            {"consent": False},
            {"passed": []},
            {"answers": {}},
            {"answers": {"adult": "?", "job": ""}},
        ):
            assert caller.refusal("seat", SCREEN | whole | lack) == "failed"
        assert caller.refusal("seat", SCREEN | whole | {"answers": {"adult": "no", "job": ""}}) == "unsuited"
        assert not caller.ask("standing", {})["seated"]
        caller.sit(**whole).sit().vote(0)
    (vote,) = stored(study)
    assert (vote["adult"], vote["job"]) == ("yes", job)


def test_a_full_panel_turns_away_until_a_seat_is_abandoned_or_erased(tmp_path, clock):
    study = study_with(tmp_path, "limit = 2")
    with served(study) as (link,):
        finisher, idler, late = Caller(link).sit(), Caller(link).sit(), Caller(link)
        finisher.finish()
        idler.vote(0)
        assert late.refusal("standing", {}) == late.refusal("seat", SCREEN) == "full"
        with transaction(tmp_path, write=True) as db:
            db.execute("UPDATE sessions SET started_at = '2001-01-01'")
            db.execute("UPDATE trials SET voted_at = '2001-01-01' WHERE voted_at IS NOT NULL")
        assert late.refusal("seat", SCREEN) == "full"  # Only the computer's clock has stepped.
        clock.advance(3601)
        late.sit()
        assert idler.vote(1, status=403)["reason"] == idler.refusal("standing", {}) == "abandoned"
        assert Caller(link).refusal("standing", {}) == "full"

        name = finisher.token.rpartition("-")[0]
        withdraw(tmp_path, name, erase=True)
        assert finisher.refusal("turn?size=9x9") == "gone"
        assert name.encode() not in (tmp_path / "votes.sqlite").read_bytes()
        Caller(link).sit()


def test_a_prolific_id_names_its_observer_and_opens_nobody_elses_seat(tmp_path):
    study = study_with(tmp_path, 'prolific = true\nredirect = "https://example.org/done?cc=1"')
    with served(study) as (link,):
        for missing in None, "{{%PROLIFIC_PID%}}":
            assert Caller(link).refusal("standing", {"prolific_id": missing}) == "no_id"
        ending = Caller(link).sit(prolific_id="5f3a9c").finish(watching=True)
        assert (ending["redirect"], ending["observer"]) == ("https://example.org/done?cc=1", "5f3a9c")
        assert Caller(link).refusal("seat", SCREEN | {"prolific_id": "5f3a9c"}) == "taken"
    assert {vote["observer"] for vote in stored(study)} == {"5f3a9c"}


def test_an_invitation_is_one_seat_in_any_browser_and_closes_the_open_link(tmp_path):
    study = study_with(tmp_path)
    with served(study) as (link,):
        open_token = link.rpartition("/")[2]
    study = edit_study(study, "[web]", "[web]\ninvitations = 3")
    with served(study) as links:
        Caller(links[1]).sit().vote(0)
        again = Caller(links[1]).sit()
        assert again.turn()["trial"]["position"] == 1
        assert again.request(f"/{open_token}")[0] == 404
    assert [vote["observer"] for vote in stored(study)] == ["invited-002"]
    assert len(set(links)) == 3


@pytest.mark.parametrize("cause", ["edited", "erased"])
def test_a_vote_from_a_tab_with_an_earlier_playlist_is_refused(tmp_path, cause):
    study = study_with(tmp_path, "invitations = 1")
    with served(study) as (link,):
        old = Caller(link).sit().turn()["trial"]
    if cause == "edited":
        study = edit_study(study, 'design.method = "full"', 'design.method = "full"\nseed = 99')
    else:
        withdraw(tmp_path, "invited-001", erase=True)
    with served(study) as (link,):
        tab = Caller(link).sit()
        assert tab.vote(0, status=403, seal=old["seal"])["reason"] == "out-of-turn"
        assert stored(study) == []
        seal = tab.turn()["trial"]["seal"]
    with served(edit_study(study, "invitations = 1", "invitations = 2")) as (link, _):
        Caller(link).sit().vote(0, seal=seal)  # a restart and a new session lose no vote
    assert len(stored(study)) == 1


def test_a_preview_counts_for_nothing_and_pays_nothing(tmp_path):
    study = study_with(tmp_path, 'completion_code = "PAID"')
    with served(study, preview=True) as (link,):
        previewer = Caller(link).sit()
        assert previewer.finish()["code"] == ""
    with served(study) as (link,):
        assert Caller(link).request(f"/{previewer.token}")[0] == 404
    assert (len(stored(study)), len(stored(study, preview=True))) == (0, 6)


def test_a_preview_goes_on_until_it_is_over_or_the_study_is_edited(tmp_path):
    def again(link, caller):
        """As a browser does, which has kept its token."""
        return Caller(f"{link.rpartition('/')[0]}/{caller.token}").sit()

    study = study_with(tmp_path)
    with served(study, preview=True) as (link,):
        (caller := Caller(link).sit()).vote(0)
        assert again(link, caller).turn()["trial"]["position"] == 1
    with served(edit_study(study, "[session]", "[session]\nstripes = 4"), preview=True) as (link,):
        (caller := again(link, caller)).finish()
        assert again(link, caller).turn()["trial"]["position"] == 0
    assert len(stored(study, preview=True)) == 1 + 6


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_erasing_strikes_the_invitation_out(tmp_path, pairlab, delimiter):
    study = study_with(tmp_path, "invitations = 3")
    with served(study) as links:
        Caller(links[1]).sit().vote(0)
    path = write_invitations(study, {f"invited-00{n}": link for n, link in enumerate(links, 1)})
    lines = [line.replace(",", delimiter) for line in path.read_text().splitlines()]
    path.write_text("\n".join([*lines[:2], f"{lines[2]}{delimiter}Zoë", lines[3]]), "cp1252")
    pairlab("withdraw", tmp_path, "--observer", "invited-002", "--erase")
    assert path.read_text().splitlines() == [*lines[:2], lines[3]]
    assert not any(b"invited-002" in file.read_bytes() for file in tmp_path.rglob("*") if file.is_file())


def test_a_changed_picture_is_refused_after_votes_or_else_stated(tmp_path):
    study = study_with(tmp_path)
    with served(study) as (link,):
        Caller(link).sit().finish()
    study = edit_study(study, "[web]", '[web]\ncrop = "100x20"\nquality = 2')
    with pytest.raises(InputError, match=r"without loss.*central 48x20.*--accept-changes"):
        open_access(study)
    with served(study, accept_changes=True) as (link,):
        Caller(link).sit().finish()
    words = " ".join(web_methods(counted_sessions(tmp_path)))
    assert re.search(r"2 observers.*1 of them .* without loss.*48x20.*quantiser 2 .*PSNR.* 5\d\.\d dB", words)


def test_a_vote_that_cannot_be_committed_is_not_acknowledged(tmp_path, monkeypatch):
    monkeypatch.setattr("experiment.votes.connection.BUSY_SECONDS", 0.05)
    study, errors = study_with(tmp_path), []
    with served(study, errors=errors) as (link,):
        caller = Caller(link).sit()
        with closing(sqlite3.connect(tmp_path / "votes.sqlite", isolation_level=None)) as reader:
            reader.execute("BEGIN")
            reader.execute("SELECT * FROM trials").fetchone()  # lets a writer begin, but not commit
            caller.vote(0, status=503)
        assert stored(study) == []
        caller.vote(0)
    assert len(stored(study)) == len(errors) == 1


def test_the_command_tells_link_and_download_and_a_kill_loses_nothing(tmp_path):
    study = study_with(tmp_path, "prolific = true", "training = 2")
    command = [sys.executable, "-m", "experiment", "serve", str(tmp_path), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = "".join(process.stdout.readline() for _ in range(3))
            link = re.search(r"http://127\.0\.0\.1:\d+/\S+(?=\?PROLIFIC_PID={{%PROLIFIC_PID%}}\n)", said)[0]
            caller = Caller(link).sit(prolific_id="5f3a9c")
            for position in range(4):
                caller.vote(position)
        finally:
            process.kill()
    megabytes = sum(path.stat().st_size for path in (tmp_path / "web" / "reels").glob("*.reel")) / 1e6
    assert f"a screen of 48x36, and downloads about {megabytes:.2f} MB" in said
    with served(study, port=int(caller.host.rpartition(":")[2])) as (again,):
        assert again == link
        assert caller.turn()["trial"]["position"] == 4


def test_a_port_in_use_is_explained():
    with listen("127.0.0.1", 0) as first, pytest.raises(InputError, match="Choose another with --port"):
        listen("127.0.0.1", first.getsockname()[1])


@pytest.mark.parametrize(
    ("web", "complaint"),
    [
        ('redirect = "javascript:alert(1)"', "not an address"),
        ('questions.q = { text = "?", choices = ["a"], accept = ["b"] }', "'b' is none of the choices"),
        ('questions.winner.text = "?"', "a column of the votes"),
        ('delivery = "video"\nquality = 2', "set video_qp instead"),
        ("video_qp = 12", "needs delivery"),
        ("prolific = true\ninvitations = 2", "Leave out invitations"),
    ],
)
def test_mistakes_in_the_web_table_are_named(tmp_path, web, complaint):
    with pytest.raises(InputError, match=complaint):
        study_with(tmp_path, web)
