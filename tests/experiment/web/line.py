"""A bad line between a browser and the server, on loopback: slow, stalled or cut."""

import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit


class Line:
    """`link` leads to the server through this line. The limits apply to what the server sends."""

    def __init__(self, link, megabits=None):
        self._server = urlsplit(link)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._lock, self._sockets = threading.Lock(), []
        self.link = f"http://127.0.0.1:{self._listener.getsockname()[1]}{self._server.path}"
        self.megabits, self.bytes = megabits, 0
        self.cut_at = []  # When so many bytes have passed, the connection that carries them is cut.
        self.flowing = threading.Event()
        self.flowing.set()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.flowing.set()
        for each in self._listener, *self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                self._sockets.append(browser)
                self._sockets.append(server := socket.create_connection(("127.0.0.1", self._server.port)))
                for ends in (browser, server, False), (server, browser, True):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target, limited):
        with suppress(OSError):
            while (data := source.recv(1 << 15)) and (not limited or self._passes(len(data))):
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def _passes(self, count):
        self.flowing.wait()
        with self._lock:
            time.sleep(8e-6 * count / self.megabits if self.megabits else 0)
            self.bytes += count
            return not (self.cut_at and self.bytes >= self.cut_at[0] and self.cut_at.pop(0))
