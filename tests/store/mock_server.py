"""Just enough of a Bolt server, on loopback, to stand in for those that the tests cannot run."""

import socket
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress

from tests.internals import migrations

HELLO, GOODBYE, RESET, RUN, BEGIN, PULL, ROUTE = 0x01, 0x02, 0x0F, 0x10, 0x11, 0x3F, 0x66
SUCCESS, RECORD, IGNORED, FAILURE = 0x70, 0x71, 0x7E, 0x7F


class Failure(Exception):
    """Raised with one of Neo4j's status codes, to send it to the client."""


def pack(value):
    if value is None:
        return b"\xc0"
    if isinstance(value, int):
        return b"\xcb" + struct.pack(">q", value)
    if isinstance(value, str):
        return b"\xd1" + struct.pack(">H", len(value.encode())) + value.encode()
    if isinstance(value, list):
        return bytes([0xD4, len(value)]) + b"".join(map(pack, value))
    return bytes([0xD8, len(value)]) + b"".join(pack(key) + pack(one) for key, one in value.items())


def sound(request, writing):
    """A server whose database is ready, and has no graph."""
    return (
        {"version": "5.26.0", "format": max(migrations())} if b"dbms.components" in request else {"names": []}
    )


class _Client(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError, struct.error):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            tls = self.server.tls
            secured = tls.wrap_socket(self.request, server_side=True) if tls else self.request
            with secured, secured.makefile("rwb") as self.stream:
                self.stream.read(20)
                self.stream.write(bytes([0, 0, *reversed(self.server.protocol)]))
                self.converse()

    def converse(self):
        failed = False
        while (request := self.receive())[1] != GOODBYE:
            failed &= request[1] != RESET
            try:
                self.send(IGNORED) if failed else self.send(SUCCESS, self.reply(request[1], request))
            except Failure as failure:
                failed = True
                self.send(FAILURE, {"code": str(failure), "message": "The mock says no."})

    def reply(self, tag, request):
        if tag == HELLO:
            return {"server": "Neo4j/mock", "connection_id": "bolt-1"}
        if tag == ROUTE:
            roles = [{"role": role, "addresses": [self.server.address]} for role in self.server.roles]
            return {"rt": {"ttl": 300, "db": "neo4j", "servers": roles}}
        if tag in (BEGIN, RUN):
            self.row = self.server.answer(request, tag == BEGIN and b"\x84mode\x81r" not in request)
            return {"fields": list(self.row)}
        if tag == PULL:
            self.send(RECORD, list(self.row.values()))
        return {}

    def receive(self):
        self.stream.flush()
        message = b""
        while size := struct.unpack(">H", self.stream.read(2))[0]:
            message += self.stream.read(size)
        return message

    def send(self, tag, *fields):
        message = bytes([0xB0 + len(fields), tag]) + b"".join(map(pack, fields))
        self.stream.write(struct.pack(">H", len(message)) + message + b"\0\0")


@contextmanager
def mock_server(answer=sound, protocol=(5, 4), tls=None, roles=("ROUTE", "READ", "WRITE")):
    """`answer` gets the bytes of each BEGIN and RUN, and whether that begins a write. It gives one row."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Client) as server:
        server.answer, server.protocol, server.tls, server.roles = answer, protocol, tls, roles
        server.address, server.daemon_threads = f"127.0.0.1:{server.server_address[1]}", True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
