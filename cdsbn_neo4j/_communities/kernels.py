"""How kernels are compiled, and the machine instructions that they share.

No other module imports numba. This one relies on seven things that numba's manual does not promise, for want
of a public way, and tests/search/test_jit.py fails by name when one of them changes:

- the option `_nrt=False` turns reference counts off;
- a function's cache files are named after its `__qualname__`;
- a dispatcher's `_cache` is a FunctionCache, whose `_cache_file` can `load`, `save` and `flush`;
- making a FunctionCache raises a RuntimeError where no folder is writable;
- a dispatcher keeps its function as `py_func`;
- a dispatcher with no code for its arguments calls what its `_compile_for_args` gives;
- the context that an intrinsic is given has `get_constant`.
"""

from __future__ import annotations

import math
import pickle
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event, serialize
from numba.extending import intrinsic
from numpy.typing import NDArray

from .._base.progress import log

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def stamp_of(folder: Path) -> str:
    """Names this version of a folder's kernels, and of those here, which any of them may call."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    sources = (path.read_bytes() for path in paths)
    return f"{zlib.crc32(b''.join(text for text in sources if b'@kernel' in text or b'@inner' in text)):08x}"


class _CheckedFiles:
    """One kernel's cache files. An entry that is not exactly what was saved is a miss, and is compiled again.

    Numba neither syncs nor checks its files, so after a power cut it fails on them or runs garbled code.
    It also writes the index first, which after a full disk may point at the code for other arguments.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: object) -> Any:
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            checksum, entry = self._files.load(key)
            if zlib.crc32(entry) == checksum:
                label, code = pickle.loads(entry)
                if label == (numba.__version__, key):
                    return code
        return None

    def save(self, key: object, code: Any) -> None:
        entry = serialize.dumps(((numba.__version__, key), code))
        try:
            self._files.save(key, (zlib.crc32(entry), entry))
        except Exception:  # Saving reads the index first.
            self.flush()
            self._files.save(key, (zlib.crc32(entry), entry))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Saves time where it can, and never stops a run."""

    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_file)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_once(error.strerror)


@cache
def _warn_once(cause: str | None) -> None:
    log.warning(
        "Cannot keep the compiled kernels (%s), so the next run compiles them again. "
        "Set NUMBA_CACHE_DIR to a writable folder that has room.",
        cause,
    )


class _Interpreter:
    """Spares the first commands after an install the wait for the compiler, while their input is small."""

    longest = 600  # Of the arrays that a kernel is given.
    seconds_left = 2.0  # After these, a process is likely to go on, and compiling pays.

    def choose(self, dispatcher: Any, compile_for: Callable[..., Any], *arguments: Any) -> Any:
        function = dispatcher.py_func
        is_small = self.seconds_left > 0 and size_of(arguments) <= self.longest
        if is_small and function.__module__.startswith("cdsbn_neo4j.") and not _was_compiled(dispatcher):
            return partial(self._run, function)
        return compile_for(*arguments)

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        started = time.perf_counter()
        try:
            return call_uncompiled(function, *arguments)
        finally:
            self.seconds_left -= time.perf_counter() - started


_interpreter = _Interpreter()


def _was_compiled(dispatcher: Any) -> bool:
    folder, name = dispatcher.stats.cache_path, dispatcher.py_func.__qualname__
    return bool(dispatcher.overloads or (folder and any(Path(folder).glob(f"*.{name}-*.nbi"))))


def _compile(function: _Function, **options: bool) -> _Function:
    # Numba's cache notices a change to a kernel's own file, but not to a kernel that it calls in another.
    function.__qualname__ += f"_{stamp_of(Path(function.__code__.co_filename).parent)}"
    dispatcher = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # No folder is writable, so there is nowhere to cache.
        dispatcher._cache = _Cache(function)
    dispatcher._compile_for_args = partial(_interpreter.choose, dispatcher, dispatcher._compile_for_args)
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """Compile at the first call, keep the machine code on disk, and run without the GIL."""
    return _compile(function)


def inner(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so skips the reference counts that would outweigh its work."""
    return _compile(function, _nrt=False)


def _popcount(_context: Any, _word: Any) -> Any:
    return numba.int64(numba.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


def _lowest_bit(_context: Any, _word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.int64), emit


popcount: Callable[[int], int] = intrinsic(_popcount)
lowest_bit: Callable[[int], int] = intrinsic(_lowest_bit)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says, once, why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not self.said and dispatcher.py_func.__module__.startswith("cdsbn_neo4j."):
            self.said = True
            log.info("Compiling kernels for this machine; later runs reuse them.")
            if dispatcher.stats.cache_path is None:
                _warn_once("no folder is writable")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


# Running a kernel as the Python that it is written in. On small input that beats compiling it.
#
# Its integers must wrap as machine words do, so they are kept as NumPy's wherever they may be shifted.

Kernel = Callable[..., Any]


def size_of(value: object) -> int:
    """The length of the longest array in it."""
    if isinstance(value, tuple):
        return max(map(size_of, value), default=0)
    return len(value) if isinstance(value, np.ndarray) else 0


def call_uncompiled(function: Kernel, *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return _as_python(_twin(function)(*arguments))


@cache
def _twin(function: Kernel) -> Kernel:
    """The same function, which takes integers as words, and in which other kernels are such twins too."""
    names = function.__globals__ | _STAND_INS
    for name in function.__code__.co_names:
        if inner := getattr(names.get(name), "py_func", None):
            names[name] = _twin(inner)
    twin = FunctionType(
        function.__code__, names, function.__name__, function.__defaults__, function.__closure__
    )
    return lambda *arguments: twin(*(np.int64(one) if type(one) is int else one for one in arguments))


def _as_python(value: Any) -> Any:
    """As a compiled kernel gives its results."""
    if isinstance(value, tuple | list):
        parts = map(_as_python, value)
        return value._make(parts) if hasattr(value, "_make") else type(value)(parts)
    return value.item() if isinstance(value, np.generic) else value


def _range(*bounds: int) -> Iterator[np.int64]:
    return map(np.int64, range(*bounds))


_STAND_INS = {
    "range": _range,
    "enumerate": lambda values: zip(_range(len(values)), values, strict=True),
    "int": np.int64,
    "popcount": lambda word: np.int64((int(word) & (2**64 - 1)).bit_count()),
    "lowest_bit": lambda word: np.int64((int(word) & -int(word)).bit_length() - 1),
    # Compiled code calls the C library, from which NumPy's own version can differ in the last bit.
    "np": SimpleNamespace(**vars(np) | {"exp2": math.exp2}),
}


# Sets of small numbers, each held as a row of 64-bit words.


@inner
def has_bit(bits: Ints, position: int) -> bool:
    return bool(bits[position >> 6] >> (position & 63) & 1)


@inner
def set_bit(bits: Ints, position: int) -> None:
    bits[position >> 6] |= 1 << (position & 63)


@inner
def clear_bit(bits: Ints, position: int) -> None:
    bits[position >> 6] &= ~(1 << (position & 63))


@inner
def wipe(values: Ints) -> None:
    for i in range(len(values)):
        values[i] = 0


@inner
def list_word(word: int, w: int, into: Ints, count: int) -> int:
    """Add the set bits of word w to a list of `count` positions; return its new length."""
    while word:
        into[count] = w * 64 + lowest_bit(word)
        word &= word - 1
        count += 1
    return count


@inner
def list_bits(bits: Ints, into: Ints) -> int:
    """List the positions of the set bits; return how many there are."""
    count = 0
    for w in range(len(bits)):
        count = list_word(bits[w], w, into, count)
    return count


@inner
def count_common(first: Ints, second: Ints) -> int:
    count = 0
    for w in range(len(first)):
        count += popcount(first[w] & second[w])
    return count


@inner
def copy_rows(source: Ints, target: Ints) -> None:
    for i in range(source.shape[0]):
        for w in range(source.shape[1]):
            target[i, w] = source[i, w]


@inner
def insert(keys: Ints, values: Floats, key: int, value: float) -> int:
    """Put a key among those with the highest values, after its equals; return its place."""
    place = len(values)
    while place and values[place - 1] < value:
        place -= 1
        if place + 1 < len(values):
            keys[place + 1], values[place + 1] = keys[place], values[place]
    if place < len(values):
        keys[place], values[place] = key, value
    return place
