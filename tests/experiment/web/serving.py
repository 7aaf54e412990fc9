"""A server on loopback, and a simulated observer who speaks to it without a browser."""

import json
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from experiment.votes.database import transaction
from experiment.votes.queries import vote_rows
from experiment.web.access import open_access
from experiment.web.server import listen, local_address, make_server
from tests.studies import noise_study

SCREEN = {"size": [640, 360], "ratio": 1, "refresh_hz": 60, "renderer": "none"}


@contextmanager
def served(study, port=0, errors=None, **options):
    """Yields the links."""
    access = open_access(study, **options)
    unexpected = []
    server = make_server(access, (unexpected if errors is None else errors).append)
    with listen("127.0.0.1", port) as listener:
        address = local_address(listener)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield [f"{address}/{token}" for token in access.tokens.links().values()]
        finally:
            server.should_exit = True
            thread.join()
    assert not unexpected


def study_with(folder, web="", session="", **options):
    options = {"contents": "xy", "conditions": "abc", "frames": 2, "top": 'design.method = "full"'} | options
    return noise_study(folder, f"{session}\n[web]\n{web}", **options)


def stored(study, **options):
    with transaction(study.folder) as db:
        return [dict(row) | json.loads(row["fields"]) for row in vote_rows(db, **options)]


class Caller:
    def __init__(self, link):
        self.host, self.token = urlsplit(link).netloc, link.rpartition("/")[2]
        self.heard = b""  # every header and body
        self.study = self.ask("study")
        self.token = self.study["token"]

    def request(self, path, body=None, **headers):
        """(status, content). Bytes are sent as they are, and anything else as JSON."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        with closing(HTTPConnection(self.host, timeout=30)) as connection:
            connection.request(
                "POST" if data else "GET", path, data, {"Pairlab-Token": self.token, **headers}
            )
            reply = connection.getresponse()
            content = reply.read()
        self.heard += bytes(reply.headers) + content
        return reply.status, content

    def ask(self, name, body=None, status=200):
        found, content = self.request(f"/api/{name}", body)
        assert found == status, content
        return json.loads(content)

    def refusal(self, name, body=None):
        return self.ask(name, body, 403)["reason"]

    def sit(self, **entry):
        self.ask("seat", SCREEN | entry)
        return self

    def turn(self):
        return self.ask("turn?size=640x360")

    def vote(self, position, value=1, status=200, **more):
        return self.ask("vote", {"position": position, "value": value, "response_s": 1, **more}, status)

    def watch(self, trial):
        """Fetch the clips, and let the time pass in which they would play side by side."""
        for clip in trial["clips"]:
            assert self.request(f"/{clip['address']}")[0] == 200
        time.sleep(clip["frames"] * clip["period"])

    def finish(self, watching=False):
        while "trial" in (turn := self.turn()):
            if watching:
                self.watch(turn["trial"])
            self.vote(turn["trial"]["position"])
        return turn["ending"]
