"""A program that writes a log of events, and the ways in which such a log is rotated."""

import gzip

STYLES = ("rename", "rename without header", "date", "gzip", "copytruncate", "copytruncate in place")
_HEADER = b"time,item,user\n"  # Not the order of a file without a header.


class Log:
    def __init__(self, path):
        self.path, self._rotations, self._hole = path, 0, 0
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_HEADER)

    def write(self, events):
        """Events are (user, item, second)."""
        text = "".join(f"{time},{item},{user}\n" for user, item, time in events).encode()
        if text:
            with self.path.open("r+b") as file:
                file.seek(max(self._hole, self.path.stat().st_size))
                file.write(text)

    def rotate(self, style):
        list(self.rotating(style))

    def rotating(self, style):
        """Pauses wherever a reader could find the folder in another state."""
        if not self.path.stat().st_size:
            return
        self._rotations += 1
        if style == "date":
            older = self._sibling(f"-{20260100 + self._rotations}")
        else:
            yield from self._make_room()
            older = self._sibling(".1.gz" if style == "gzip" else ".1")
        if style.startswith("copytruncate"):
            content = self.path.read_bytes()
            yield from _creating(older, content)
            self.path.write_bytes(b"")
            self._hole = len(content) if style.endswith("in place") else 0
            return
        plain = self.path.rename(older.with_name(older.name.removesuffix(".gz")))
        yield
        yield from _creating(self.path, b"" if style.endswith("without header") else _HEADER)
        self._hole = 0
        if style == "gzip":
            yield from _creating(older, gzip.compress(plain.read_bytes()))
            plain.unlink()

    def _make_room(self):
        for age in range(self._rotations, 0, -1):
            for packed in ("", ".gz"):
                if (path := self._sibling(f".{age}{packed}")).exists():
                    path.rename(self._sibling(f".{age + 1}{packed}"))
                    yield

    def _sibling(self, suffix):
        return self.path.with_name(self.path.name + suffix)


def _creating(path, content):
    with path.open("wb") as file:
        yield
        file.write(content)
    yield
