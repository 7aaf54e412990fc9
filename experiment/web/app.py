"""The routes: which requests there are, who may make them, how large and how often."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from experiment.sitting import Refused
from experiment.web import messages
from experiment.web.access import Access, TurnedAway
from experiment.web.allowance import Allowance
from experiment.web.repairs import Repairs
from experiment.web.sending import send_stream
from experiment.web.streams import Damaged, Stream
from experiment.web.tokens import OPEN
from experiment.web.user_agent import browser_name
from experiment.web.workload import MEMORY_BYTES
from experiment.web.write_queue import WriteQueue
from processing.errors import InputError
from processing.frames import Size

Message = TypeVar("Message", bound=BaseModel)
Handler = Callable[[Request, str], Awaitable[Any]]

MAX_BODY = 64 * 1024
BODY_SECONDS = 20
PAGE = Path(__file__).parent / "static"

# By name, as Windows may have registered .js as plain text, and browsers then refuse to run it.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
    "Cache-Control": "no-store",
}


class _Rejected(Exception):
    def __init__(self, status: int, reason: str = "failed") -> None:
        self.status, self.reason = status, reason


def make_app(access: Access, on_error: Callable[[Exception], None]) -> Starlette:
    study, payloads, tokens = access.setup.study, access.payloads, access.tokens
    queue, repairs = WriteQueue(study.folder), Repairs(on_error)
    description = payloads.study  # This codes the probe, which would hold up the first requests.
    newcomers, observers = Allowance(burst=1000, per_second=10), Allowance(burst=300, per_second=30)
    files = {path.name: path for path in PAGE.iterdir() if path.suffix in _TYPES}

    def guarded(path: str, handler: Handler, method: str = "GET", cost: int = 1) -> Route:
        async def endpoint(request: Request) -> Response:
            token = request.headers.get("pairlab-token", "")
            name = tokens.name_in(token)
            try:
                if name is None and access.study_tokens.name_in(token):
                    raise _Rejected(503, "closed")  # A preview has the port. The page keeps its vote.
                if name is None or (name == OPEN and handler is not describe):
                    raise _Rejected(401, "link")
                if not (newcomers if name == OPEN else observers).spend(name, cost):
                    raise _Rejected(429)
                access.hear(token)
                reply = await handler(request, token)
                return reply if isinstance(reply, Response) else JSONResponse(reply)
            except _Rejected as error:
                return JSONResponse({"reason": error.reason}, error.status)
            except Refused as error:
                return JSONResponse({"reason": error.reason, "details": {}}, 403)
            except TurnedAway as error:
                return JSONResponse({"reason": error.reason, "details": error.details}, 403)
            except (InputError, OSError) as error:  # the page keeps its vote, and tries again
                on_error(error)
                return JSONResponse({"reason": "failed"}, 503)

        return Route(f"/api/{path}", endpoint, methods=[method])

    async def describe(request: Request, token: str) -> Any:
        if payloads.preview:
            token = await queue.do(partial(access.preview_token, token))
        return {"token": tokens.own(token), **description}

    async def probe_stream(request: Request, token: str) -> Response:
        return Response(payloads.probe[0], media_type="application/octet-stream")

    async def instructions(request: Request, token: str) -> Any:
        return payloads.instructions(_size(request))

    async def answers(request: Request, token: str) -> Any:
        access.check_answers((await _read(request, messages.Answers)).answers)

    async def standing(request: Request, token: str) -> Any:
        visitor = await _read(request, messages.Visitor)
        return await queue.do(partial(access.standing, token, visitor))

    async def outline(request: Request, token: str) -> Any:
        given = request.query_params.get("memory", "")
        memory = int(given) if re.fullmatch("[0-9]{1,15}", given) else MEMORY_BYTES
        return await queue.do(partial(access.outline, token, memory))

    async def exits(request: Request, token: str) -> Any:
        if (found := payloads.exits.get(request.path_params["kind"])) is None:
            raise _Rejected(404)
        return found

    async def seat(request: Request, token: str) -> Any:
        entry = await _read(request, messages.Entry)
        browser = browser_name(request.headers.get("user-agent", ""))
        return await queue.do(partial(access.seat, token, entry, browser))

    async def turn(request: Request, token: str) -> Any:
        size = _size(request)
        return (await queue.do(partial(access.turn, token)))(size)

    async def send(request: Request, found: Stream, on_send: Callable[[int, int], None]) -> Response:
        try:
            return await send_stream(found, request.headers.get("range", ""), on_send)
        except Damaged:
            repairs.request(found)
            raise _Rejected(503, "damaged") from None

    async def stream(request: Request, token: str) -> Response:
        found = await queue.do(partial(access.stream, token, **request.path_params))
        # A server that was started anew may have another picture at this address.
        if request.headers.get("pairlab-stream", found.id) != found.id:
            raise _Rejected(409, "changed")
        return await send(request, found, partial(access.note_sent, token, found))

    async def rehearsal(request: Request, token: str) -> Any:
        return payloads.rehearsal(_size(request))

    async def rehearsal_stream(request: Request, token: str) -> Response:
        if (slot := request.path_params["slot"]) >= len(payloads.workload.rehearsal):
            raise _Rejected(404)
        return await send(request, payloads.workload.rehearsal[slot], lambda start, stop: None)

    async def vote(request: Request, token: str) -> Any:
        given = await _read(request, messages.Vote)
        await queue.do(partial(access.vote, token, given), urgent=True)

    async def page(request: Request) -> Response:
        token, text = request.path_params.get("token", ""), study.file.web.text
        if tokens.name_in(token):
            return FileResponse(PAGE / "index.html", media_type="text/html")
        if access.study_tokens.name_in(token):
            return PlainTextResponse(text.closed, 503)
        return PlainTextResponse(text.link, 404)

    async def part(request: Request) -> Response:
        path = files.get(request.path_params["name"])
        return FileResponse(path, media_type=_TYPES[path.suffix]) if path else Response(status_code=404)

    async def font(request: Request, token: str) -> Response:
        if (file := study.font_file) is None:  # one that is only installed here cannot be sent
            raise _Rejected(404)
        return FileResponse(file, media_type="application/octet-stream")

    return Starlette(
        routes=[
            guarded("study", describe),
            guarded("probe", probe_stream),
            guarded("font", font, cost=30),
            guarded("instructions", instructions),
            guarded("answers", answers, "POST"),
            guarded("standing", standing, "POST"),
            guarded("outline", outline, cost=5),
            guarded("exit/{kind}", exits),
            guarded("rehearsal", rehearsal),
            guarded("rehearsal/{slot:int}", rehearsal_stream, cost=10),
            guarded("seat", seat, "POST", cost=30),
            guarded("turn", turn),
            guarded("reel/{position:int}/{slot:int}", stream, cost=5),
            guarded("vote", vote, "POST"),
            Route("/page/{name}", part),
            Route("/{token}", page),
            Route("/", page),
        ]
    )


async def _read(request: Request, kind: type[Message]) -> Message:
    body = b""
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for chunk in request.stream():
                if len(body := body + chunk) > MAX_BODY:
                    raise _Rejected(413)
        return kind.model_validate_json(body)
    except (TimeoutError, ClientDisconnect):
        raise _Rejected(408) from None
    except ValidationError:
        raise _Rejected(400) from None


def _size(request: Request) -> Size:
    try:
        return Size.parse(request.query_params.get("size", ""))
    except InputError:
        raise _Rejected(400) from None
