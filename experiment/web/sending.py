"""Sending a stream, whole or from where a broken download stopped. No damaged byte is ever sent."""

import re
from collections.abc import Callable, Iterator

from starlette.concurrency import run_in_threadpool
from starlette.responses import Response, StreamingResponse

from experiment.web.streams import Damaged, Stream

_RANGE = re.compile(r"bytes=([0-9]{1,15})-([0-9]{0,15})")


async def send_stream(stream: Stream, wanted: str, on_send: Callable[[int, int], None]) -> Response:
    """Answer a request whose Range header is `wanted`. Raises `Damaged` before anything is sent.

    This is not a FileResponse, whose date would tell the clip's place among the conditions.
    """
    start, stop, status, headers = 0, stream.size, 200, {"Accept-Ranges": "bytes"}
    if found := _RANGE.fullmatch(wanted):  # HTTP allows a server to ignore any other kind of range.
        start, stop, status = int(found[1]), min(int(found[2] or stop) + 1, stop), 206
        if start >= stop:
            return Response(status_code=416)
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{stream.size}"
    if not await run_in_threadpool(stream.is_intact, start):
        raise Damaged

    def blocks(at: int) -> Iterator[bytes]:
        for block in stream.read(at, stop):
            on_send(at, at := at + len(block))
            yield block

    headers["Content-Length"] = str(stop - start)
    return StreamingResponse(blocks(start), status, headers, "application/octet-stream")
