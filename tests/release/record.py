"""Record what a release stores, for the tests of this folder, by running its own code on a server of its own.

    python -m tests.release.record COMMIT

This writes tests/release/COMMIT/. Record a release once, and never edit what was recorded.
"""

import gzip
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

HERE = Path(__file__).resolve().parent


def write(path, recording):
    """Checkpoints name the folder of their files, which the tests replace by their own."""
    path.write_bytes(
        gzip.compress(json.dumps(recording).replace(str(Path.cwd()), "FOLDER").encode(), mtime=0)
    )


def record_graphs(db, cypher, folder):
    from tests.release import stored

    files = stored.make_files()
    stored.write_files(files)
    for kind, window in stored.WINDOWS.items():
        graph = stored.begin(db, "recorded", window)
        assert stored.read_log(graph, stored.StopHalfway(graph)).applied == stored.ROWS_READ
        recording = {"files": files, "database": stored.dump(cypher), "halfway": stored.answers(graph)}
        graph.export(folder / f"{kind}.cdsbn.gz")
        stored.read_log(graph)
        recording["at the end"] = stored.answers(graph)
        write(folder / f"{kind}.json.gz", recording)
        db.drop_graph("recorded")


def record_files(db, cypher, folder):
    from tests.release import stored

    for kind, window in {"none": None, "count": 100, "duration": "1d"}.items():
        stored.read_old_files(db, "recorded", window)
        write(folder / f"files-{kind}.json.gz", stored.dump(cypher))
        db.drop_graph("recorded")


def record(code, scratch, folder):
    import neo4j

    import cdsbn_neo4j as cdsbn

    assert Path(cdsbn.__file__).is_relative_to(code), "today's code was imported, not the release's"
    server = cdsbn.LocalServer(scratch / "server")
    try:
        status = server.start()
        auth = status.username, server.password()
        os.environ.update(NEO4J_URI=status.bolt_uri, NEO4J_USERNAME=auth[0], NEO4J_PASSWORD=auth[1])
        with cdsbn.connect() as db, neo4j.GraphDatabase.driver(status.bolt_uri, auth=auth) as driver:
            for record_some in (record_graphs, record_files):
                record_some(db, lambda text: driver.execute_query(text).records, folder)
    finally:
        server.stop()


def main(commit):
    folder = HERE / commit
    folder.mkdir()
    with tempfile.TemporaryDirectory() as temporary, chdir(temporary):
        scratch = Path(temporary)
        archive, code = scratch / "code.tar", scratch / "code"
        product = ["cdsbn_neo4j", "cypher", "migrations"]
        subprocess.run(
            ["git", "archive", "--output", archive, commit, *product], cwd=HERE.parents[1], check=True
        )
        with tarfile.open(archive) as packed:
            packed.extractall(code, filter="data")
        sys.path.insert(0, str(code))
        os.environ.pop("NEO4J_DATABASE", None)
        os.environ.update(PYTHONPATH=str(code), CDSBN_HOME=str(scratch / "home"))
        record(code, scratch, folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
