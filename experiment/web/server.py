"""The listening socket and the HTTP server."""

import socket
from collections.abc import Callable

import uvicorn
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from experiment.web.access import Access
from experiment.web.app import HEADERS, make_app
from processing.errors import InputError

MAX_ADDRESS = 4000  # characters
MAX_CONNECTIONS = 1000  # a process may often have no more than 1024 files open


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=MAX_CONNECTIONS)
    except (OSError, TypeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on port {port} of {host}: {cause}. Choose another with --port or --host."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply's body waits 40 ms
    return listener


def local_address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def make_server(access: Access, on_error: Callable[[Exception], None]) -> uvicorn.Server:
    config = uvicorn.Config(
        _with_short_addresses(make_app(access, on_error)),
        headers=list(HEADERS.items()),
        server_header=False,
        proxy_headers=False,
        access_log=False,  # it would hold addresses and tokens
        log_level="error",
        lifespan="off",
        ws="none",
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=3,
    )
    return uvicorn.Server(config)


def _with_short_addresses(app: ASGIApp) -> ASGIApp:
    """Refuse an overlong address before a route tries to read a number from it."""

    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        is_short = len(scope["path"]) + len(scope["query_string"]) <= MAX_ADDRESS
        await (app if is_short else PlainTextResponse("The address is too long.", 414))(scope, receive, send)

    return checked
