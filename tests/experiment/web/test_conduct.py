"""Seats, scripts and damaged streams, tried by simulated observers on loopback."""

import json
import os
import time

import pytest

from experiment.reporting.facts import load_results
from experiment.votes.export import votes_table
from experiment.web.access import open_access
from experiment.web.advice import delivery_warnings, summary_lines
from processing.errors import InputError
from processing.frames import Format, Size
from tests.experiment.web.serving import SCREEN, Caller, served, study_with

PAID = 'completion_code = "PAID"\nredirect = "https://example.org/"'
SHORT = {"contents": "x", "frames": 1}  # three trials of five seconds


def port_of(caller):
    return int(caller.host.rpartition(":")[2])


def flip_bit(path):
    """As a failing disk does it, which leaves the file's time alone."""
    status, data = path.stat(), bytearray(path.read_bytes())
    data[-20] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def fetch(caller, trial, **headers):
    return [caller.request(f"/{clip['address']}", **headers) for clip in trial["clips"]]


def test_votes_without_watching_are_flagged_and_earn_no_code(tmp_path, clock, pairlab):
    study = study_with(tmp_path, PAID, **SHORT)
    with served(study) as (link,):
        script = Caller(link).sit()
        script.vote(0)
        clock.advance(5)
        fetch(script, script.turn()["trial"], Range="bytes=100-")
        script.vote(1)
        fetch(script, script.turn()["trial"])
        clock.advance(2)
        ending = script.finish()
        assert script.ask("standing", {})["ending"] == ending
    assert (ending["code"], ending["redirect"]) == ("", None)
    assert "not confirmed" in ending["text"]
    assert list(votes_table(study).flagged) == ["too_fast not_fetched", "not_fetched", "too_fast"]
    assert f"script: {ending['observer']} (3 votes)" in " ".join(load_results(tmp_path)[1].warnings)
    assert "3 flagged" in " ".join(pairlab("status", tmp_path).out.split())


def test_cached_clips_repeated_votes_and_a_restart_flag_nobody(tmp_path, clock):
    study = study_with(tmp_path, PAID, 'layout = "sequential"\nvote_after = 1', **SHORT)
    with served(study) as (link,):
        honest = Caller(link).sit()
        fetch(honest, honest.turn()["trial"], Range="bytes=0-99")
        fetch(honest, honest.turn()["trial"], Range="bytes=100-")
        clock.advance(6)
        honest.vote(0)
        known = {clip["id"] for clip in honest.turn()["trial"]["clips"]}
        fetch(honest, honest.turn()["trial"])
        clock.advance(6)
        honest.sit().vote(0)  # from a second tab
        honest.vote(1)
        assert known & {clip["id"] for clip in honest.turn()["trial"]["clips"]}
    with served(study, port_of(honest)):
        assert honest.finish()["code"] == "PAID"
    assert "flagged" not in votes_table(study)


def test_an_outage_of_the_server_costs_no_seat(tmp_path, clock, monkeypatch):
    study = study_with(tmp_path, "limit = 1")
    with served(study) as (link,):
        (first := Caller(link).sit()).vote(0)
    clock.advance(7200)
    monkeypatch.setattr("experiment.votes.seats.now", lambda offset: "9999")
    with served(study, port_of(first)):
        assert Caller(link).refusal("seat", SCREEN) == "full"
        clock.advance(3000)
        first.turn()
        clock.advance(3000)
        assert Caller(link).refusal("seat", SCREEN) == "full"
        clock.advance(700)
        Caller(link).sit()


def test_prolific_replacements_get_in_until_enough_have_finished(tmp_path):
    study = study_with(tmp_path, "limit = 1\nprolific = true", contents="x")
    with served(study) as (link,):
        returned = Caller(link).sit(prolific_id="returned")
        Caller(link).sit(prolific_id="script").finish()
        Caller(link).sit(prolific_id="replacement").finish(watching=True)
        assert Caller(link).refusal("standing", {"prolific_id": "late"}) == "full"
        returned.vote(0)  # They may only have been slow.


def test_a_preview_on_the_studys_port_makes_observers_wait(tmp_path):
    study = study_with(tmp_path)
    with served(study) as (link,):
        observer = Caller(link).sit()
    with served(study, port_of(observer), preview=True):
        assert observer.vote(0, status=503) == {"reason": "closed"}
        assert observer.request(f"/{link.rpartition('/')[2]}")[0] == 503


def test_a_download_goes_on_from_any_byte_of_the_same_stream_only(tmp_path):
    with served(study_with(tmp_path, formats=[Format(Size(400, 300))], contents="x")) as (link,):
        caller = Caller(link).sit()
        _, whole = caller.request("/api/reel/0/0")
        for first, last in (0, 0), (5, 300_000), (262_144, ""), (len(whole) - 1, 10**9):
            part = whole[first : last + 1 if last != "" else None]
            assert caller.request("/api/reel/0/0", Range=f"bytes={first}-{last}") == (206, part)
        assert caller.request("/api/reel/0/0", Range=f"bytes={len(whole)}-")[0] == 416
        assert caller.request("/api/reel/0/0", Range="pages=1") == (200, whole)
        assert caller.request("/api/reel/0/0", **{"Pairlab-Stream": "another"})[0] == 409


@pytest.mark.parametrize("web", ["", 'delivery = "video"'])
def test_a_damaged_stream_is_never_sent_and_is_repaired(tmp_path, web):
    study, errors = study_with(tmp_path, web, contents="x", conditions="ab"), []
    with served(study, errors=errors) as (link,):
        caller = Caller(link).sit()
        _, whole = caller.request("/api/reel/0/0")
        (path,) = (each for each in tmp_path.glob("web/reels/*.reel") if each.read_bytes() == whole)
        flip_bit(path)
        assert caller.ask("reel/0/0", status=503) == {"reason": "damaged"}
        for _ in range(50):
            time.sleep(0.2)
            if (reply := caller.request("/api/reel/0/0"))[0] == 200:
                break
        assert reply == (200, whole)
    assert "is damaged" in str(*errors)
    flip_bit(path)
    open_access(study)
    assert path.read_bytes() == whole


def test_a_damaged_stimulus_is_not_coded(tmp_path):
    study = study_with(tmp_path, contents="x", conditions="ab")
    flip_bit(tmp_path / "stimuli" / "x" / "a.y4m")
    with pytest.raises(InputError, match=r"a\.y4m.*damaged"):
        open_access(study)
    assert not list(tmp_path.glob("web/reels/*"))


def test_a_stream_that_an_earlier_release_coded_from_other_samples_is_replaced(tmp_path):
    study = study_with(tmp_path, contents="x", conditions="ab")
    first, second = (each.path for each in open_access(study).payloads.streams.values())
    right = first.read_bytes()
    first.write_bytes(second.read_bytes())
    record = {"bytes": first.stat().st_size, "loss": {"psnr_db": None, "largest_error": 0}}
    first.with_suffix(".json").write_text(json.dumps(record))
    open_access(study)
    assert first.read_bytes() == right


def test_the_advice_follows_from_the_sizes_and_the_timing(tmp_path):
    study = study_with(tmp_path, formats=[Format(Size(640, 360))], contents="x", conditions="ab")
    payloads = open_access(study).payloads
    sizes = [path.stat().st_size for path in tmp_path.glob("web/reels/*.reel")]
    assert payloads.workload.waiting_minutes(0.1) == pytest.approx(sum(sizes) * 8 / 1e5 / 60)
    assert f"{max(sizes) * 8 / (2 / 25) / 1e6:.0f} Mbit/s a clip" in summary_lines(payloads)[1]
    assert 'web.delivery = "video"' in "".join(delivery_warnings(payloads))
