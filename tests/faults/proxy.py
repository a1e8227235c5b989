"""A loopback proxy for Bolt that lets a fault happen at a chosen message."""

import select
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"


class Proxy:
    """`packets` and `commits` count what clients have sent since `arm`."""

    def __init__(self, uri):
        address = urlsplit(uri)
        self._target = address.hostname, address.port or 7687
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.arm()
        threading.Thread(target=self._accept, daemon=True).start()

    def arm(self, *, packet=None, commit=None, action=None):
        """Once that packet has reached the server, call `action` or, with none, cut the connection.

        With `commit`, let the server carry out that commit, and cut the connection in place of its reply.
        """
        self.packets = self.commits = 0
        self._packet, self._commit, self._action = packet, commit, action
        self.fired = False

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=self._listener.accept()[:1], daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, socket.create_connection(self._target) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for source in select.select([client, server], [], [])[0]:
                    if not (data := source.recv(1 << 16)):
                        return
                    (server if source is client else client).sendall(data)
                    if source is client and self._cuts(data, server):
                        return

    def _cuts(self, data, server):
        self.packets += 1
        self.commits += data.endswith(COMMIT)
        if self.fired or not (self.packets == self._packet or self.commits == self._commit):
            return False
        self.fired = True
        if self._commit:
            server.recv(1)
        if self._action:
            self._action()
        return not self._action
