#!/bin/sh
# Build the wheel, install it read-only under a path with spaces, and run the demo from outside the clone.
# With an argument, such as git+file:///path/to/clone, install that instead.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
install="$scratch/an install"
export CDSBN_HOME="$scratch/a home"
unset NEO4J_URI PYTHONPATH
trap '"$install/bin/cdsbn" server stop; chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

[ $# -gt 0 ] || "$root/.venv/bin/python" -m build --outdir "$scratch/dist" "$root" >/dev/null
python3 -m venv "$install"
"$install/bin/python" -m pip install --quiet --constraint "$root/constraints.txt" "${1:-$(ls "$scratch"/dist/*.whl)}"
chmod -R a-w "$install"
cd "$scratch"
"$install/bin/cdsbn" demo --html rings.html >demo.txt
grep "Found 25 of the 25 planted users" demo.txt
grep -q vanished demo.txt
grep -q azure-panda-16 rings.html
"$install/bin/cdsbn" browse --view style --graph demo >/dev/null
test -f "$install"/lib/python*/site-packages/cdsbn_neo4j/py.typed
