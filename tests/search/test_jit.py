"""What `_communities/kernels.py` relies on in numba. Each test says what broke if numba changes."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from numba.core.errors import NumbaError

from tests.internals import inner, kernel, lowest_bit, popcount
from tests.shared import ROOT

pytestmark = pytest.mark.slow

CALLEE = """
from cdsbn_neo4j._communities.kernels import inner

@inner
def callee():
    return {}
"""
CALLER = """
from callee import callee
from cdsbn_neo4j._communities.kernels import kernel

@kernel
def caller():
    return callee()
"""
SCRIPT = """
import sys
sys.modules["scipy"] = None  # As the command line does.
from caller import caller
print(caller(), "cached" if caller.stats.cache_hits else "compiled")
"""
NO_ROOM = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""
OWN_KERNELS = """
import logging, numba, numpy
from cdsbn_neo4j._communities.kernels import wipe
logging.basicConfig(level=logging.INFO)
numba.njit(lambda: 0)()
logging.info("Now ours.")
wipe(numpy.ones(1, numpy.int64))
logging.info("That was small.")
wipe(numpy.ones(9999, numpy.int64))
wipe(numpy.ones(1, numpy.int32))
"""


@pytest.fixture
def run(tmp_path):
    """Runs a script beside two kernels in two files, with numba's caches in the same folder."""
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "caller.py").write_text(CALLER)
    cache = str(tmp_path / "cache")
    env = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache}

    def run(script):
        command = [sys.executable, "-B", "-c", script]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def test_only_one_module_imports_numba():
    sources = {path: path.read_text("utf-8") for path in (ROOT / "cdsbn_neo4j").rglob("*.py")}
    users = [path for path, text in sources.items() if re.search(r"(import|from) (numba|llvmlite)\b", text)]
    assert users == [ROOT / "cdsbn_neo4j" / "_communities" / "kernels.py"]


def test_an_inner_kernel_runs_without_reference_counts():
    def total(values):
        return values[0] + values[1]

    def allocate(size):
        return np.empty(size)

    try:
        assert inner(total)(np.ones(2)) == 2
    except (KeyError, NumbaError) as error:
        pytest.fail(f"numba no longer takes the option _nrt: {error}")
    try:
        inner(allocate)(2)
    except NumbaError:
        return
    pytest.fail("With _nrt=False a kernel can allocate, so it counts references again, and is slow.")


def test_a_kernel_is_cached_until_one_that_it_calls_changes(run, tmp_path):
    first = run(SCRIPT)
    assert first.stdout == "1 compiled\n", first.stderr
    assert run(SCRIPT).stdout == "1 cached\n", (
        "numba no longer caches a function whose __qualname__ was changed."
    )
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run(SCRIPT).stdout == "2 compiled\n", (
        "numba no longer names its cache files after __qualname__, so stale machine code runs after an upgrade."
    )


@pytest.mark.skipif(
    sys.platform != "linux", reason="only on Linux does XDG_CACHE_HOME move numba's last resort"
)
def test_kernels_run_where_no_folder_is_writable(run, tmp_path):
    (tmp_path / "cache").touch()
    (tmp_path / "__pycache__").touch()
    done = run(SCRIPT)
    assert done.stdout == "1 compiled\n", f"numba no longer says so with a RuntimeError:\n{done.stderr}"


def zeroed_code(content):
    """The file still unpickles, so only a checksum tells."""
    start = re.search(b"\x7fELF|\xcf\xfa\xed\xfe|\\.text", content).start()
    return content[:start] + bytes(300) + content[start + 300 :]


def test_a_damaged_cache_is_compiled_again_and_mended(run, tmp_path):
    damages = {
        "nbi": [lambda _: b"", lambda whole: whole[:-20], lambda whole: whole[::-1]],
        "nbc": [lambda _: b"", lambda whole: whole[:-20], lambda whole: bytes(len(whole)), zeroed_code],
    }
    cases = [(suffix, damage) for suffix, own in damages.items() for damage in own]
    kernels = "".join(f"@kernel\ndef k{n}():\n    return {n}\n" for n in range(len(cases)))
    (tmp_path / "many.py").write_text(f"from cdsbn_neo4j._communities.kernels import kernel\n{kernels}")
    script = f"""
import many
for one in [getattr(many, f"k{{n}}") for n in range({len(cases)})]:
    print(one(), len(one.stats.cache_hits))
"""
    compiled, cached = ("".join(f"{n} {hits}\n" for n in range(len(cases))) for hits in (0, 1))
    assert run(script).stdout == compiled
    for number, (suffix, damage) in enumerate(cases):
        [file] = (tmp_path / "cache").rglob(f"many.k{number}_*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
    done = run(script)
    assert done.stdout == compiled, f"numba no longer reads through _cache._cache_file:\n{done.stderr}"
    assert run(script).stdout == cached


def test_an_index_that_points_at_the_code_for_other_arguments_is_not_trusted(run, tmp_path):
    (tmp_path / "half.py").write_text(
        "from cdsbn_neo4j._communities.kernels import kernel\n@kernel\ndef half(x):\n    return x // 2\n"
    )
    script = "from half import half; print(half(5), half(5.0))"
    assert run(script).stdout == "2 2.0\n"
    first, second = sorted((tmp_path / "cache").rglob("half.*.nbc"))
    first.write_bytes(second.read_bytes())
    assert run(script).stdout == "2 2.0\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_kernels_run_where_the_cache_has_no_room(run):
    done = run(NO_ROOM + SCRIPT)
    assert done.stdout == "1 compiled\n", f"numba no longer saves through save_overload:\n{done.stderr}"
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1


def test_compiling_is_announced_once_and_only_for_our_kernels_on_large_input(run):
    said = run(OWN_KERNELS).stderr
    assert re.findall("Now ours|small|Compiling kernels", said) == [
        "Now ours",
        "small",
        "Compiling kernels",
    ], (
        f"numba no longer asks _compile_for_args, or numba:compile brings no dispatcher with a py_func:\n{said}"
    )


def test_the_bit_instructions_compile_and_count():
    def count(word):
        return popcount(word), lowest_bit(word)

    compiled = kernel(count)
    try:
        counts = [compiled(word) for word in (1, 0b101000, -1, -(2**63))]
    except (AttributeError, NumbaError) as error:
        pytest.fail(f"An intrinsic can no longer use get_constant, ctpop or cttz: {error}")
    assert counts == [(1, 0), (2, 3), (64, 0), (1, 63)]
