"""Write the list of jars that make up the local Neo4j server, each with its size and SHA-256 sum.

python scripts/pin_server.py                                  the list that the package ships
python scripts/pin_server.py --neo4j 2026.08.1 --output FILE  a list for another version
"""

from __future__ import annotations

import argparse
import hashlib
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jgo.maven import Artifact, MavenContext

NEO4J = "5.26.30"
BROWSER = "5.24.0"
SHIPPED = Path(__file__).resolve().parents[1] / "cdsbn_neo4j" / "_server" / "jars.txt"
HEADER = "# Written by scripts/pin_server.py. Maven coordinates, size in bytes, SHA-256.\n"


def resolve(context: MavenContext, neo4j: str, browser: str) -> list[Artifact]:
    """The server with all that it needs at run time, and Browser, which is only static files."""
    roots, needed = context.resolver.resolve([context.create_dependency(f"org.neo4j:neo4j:{neo4j}")])
    wanted = [*roots, *needed, context.create_dependency(f"org.neo4j.client:neo4j-browser:{browser}")]
    return [each.artifact for each in wanted if each.type == "jar" and each.scope not in ("test", "provided")]


def pin(artifact: Artifact) -> str:
    """One line of the list."""
    content = artifact.resolve().read_bytes()
    parts = [artifact.groupId, artifact.artifactId, artifact.version, artifact.classifier]
    return f"{':'.join(filter(None, parts))} {len(content)} {hashlib.sha256(content).hexdigest()}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--neo4j", default=NEO4J, help="the server's version (default: %(default)s)")
    parser.add_argument("--browser", default=BROWSER, help="Browser's version (default: %(default)s)")
    parser.add_argument("--output", type=Path, default=SHIPPED, help="where to write the list")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(4) as pool:
        context = MavenContext(repo_cache=Path(scratch), timeout=60)
        lines = sorted(set(pool.map(pin, resolve(context, options.neo4j, options.browser))))
    options.output.write_text(HEADER + "".join(lines), encoding="utf-8", newline="\n")
    print(f"Pinned {len(lines)} jars in {options.output}")


if __name__ == "__main__":
    main()
