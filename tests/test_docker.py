"""The files in docker/, as far as they can be checked without a Docker engine."""

import os
import re
import shutil
import subprocess
import time
import tomllib

import psutil
import pytest
import yaml

from tests.internals import NO_TELEMETRY, SHIPPED, SMALL_TRANSACTION_LOGS, Memory, Release, neo4j_conf
from tests.shared import ROOT

DOCKER = ROOT / "docker"
JOB = DOCKER / "cdsbn-job"
DOCKERFILE = (DOCKER / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())
CRONJOB = yaml.safe_load((DOCKER / "kubernetes" / "cronjob.yaml").read_text())

# Stands in for the command: notes each call, and exits with the next of the codes in a file.
SCRIPTED = """#!/bin/sh
printf '%s|' "$@" >> calls; echo >> calls
code=$(sed -n "$(grep -c '' calls)p" codes)
[ -n "$code" ] || exec sleep 60
[ "$code" = 0 ] || echo "$1 failed" >&2
exit "$code"
"""

posix = pytest.mark.skipif(os.name != "posix", reason="the job is a shell script")


def start_job(folder, codes, **settings):
    (folder / "codes").write_text("".join(f"{code}\n" for code in codes))
    (folder / "calls").touch()
    (folder / "cdsbn").write_text(SCRIPTED)
    (folder / "cdsbn").chmod(0o755)
    env = {"PATH": f"{folder}:{os.defpath}", "NEO4J_URI": "bolt://127.0.0.1:1"} | settings
    return subprocess.Popen([JOB], cwd=folder, env=env, stderr=subprocess.PIPE, text=True)


def calls(folder):
    return [line.split("|")[:-1] for line in (folder / "calls").read_text().splitlines()]


@posix
@pytest.mark.parametrize(
    ("steps", "code", "complaint"),
    [
        ([("stats", 0), ("ingest", 0)], 0, ""),
        ([("stats", 2), ("load", 0), ("ingest", 0)], 0, ""),
        ([("stats", 2), ("load", 2), ("stats", 0), ("ingest", 0)], 0, "load failed\n"),
        ([("stats", 2), ("load", 2), ("stats", 2)], 2, "load failed\n"),
        ([("stats", 1)], 1, "stats failed\n"),
        ([("stats", 0), ("ingest", 2)], 2, "ingest failed\n"),
    ],
)
def test_the_job_creates_the_graph_only_when_it_is_missing(tmp_path, steps, code, complaint):
    job = start_job(tmp_path, [code for _, code in steps])
    assert (job.communicate(timeout=30)[1], job.returncode) == (complaint, code)
    assert [call[0] for call in calls(tmp_path)] == [command for command, _ in steps]


@posix
def test_the_job_passes_its_settings_whole(tmp_path):
    settings = {"JOB_EVENTS": "my events", "JOB_ITEMS": "my *.csv", "JOB_GRAPH": "g 1", "JOB_WINDOW": "500"}
    start_job(tmp_path, [2, 0, 0], **settings).communicate(timeout=30)
    assert calls(tmp_path)[1:] == [
        ["load", "--items", "my *.csv", "--window", "500", "--graph", "g 1"],
        ["ingest", "my events", "--graph", "g 1"],
    ]


@posix
@pytest.mark.parametrize("settings", [{"NEO4J_URI": ""}, {"JOB_EVERY": "1m"}, {"JOB_EVERY": "0"}])
def test_the_job_refuses_bad_settings(tmp_path, settings):
    job = start_job(tmp_path, [], **settings)
    assert next(iter(settings)) in job.communicate(timeout=30)[1]
    assert (job.returncode, calls(tmp_path)) == (2, [])


@posix
def test_a_repeating_job_outlives_a_failure_and_stops_its_ingest_when_told_to(tmp_path):
    job = start_job(tmp_path, [1, 0], JOB_EVERY="1")
    try:
        for _ in range(600):
            if len(calls(tmp_path)) == 3:
                break
            time.sleep(0.05)
        children = psutil.Process(job.pid).children()
    finally:
        job.terminate()
    assert "this run failed with code 1" in job.communicate(timeout=30)[1]
    assert [call[0] for call in calls(tmp_path)] == ["stats", "stats", "ingest"]
    assert job.returncode == 143
    assert children
    assert not any(child.is_running() for child in children)


def test_the_image_gets_all_that_the_wheel_is_built_from():
    copied = {
        source.rstrip("/")
        for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.M)
        for source in line.split()[:-1]
    }
    allowed = {
        line[1:].rstrip("/") for line in (ROOT / ".dockerignore").read_text().split("\n") if line[:1] == "!"
    }
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {"pyproject.toml", "README.md", "LICENSE", *wheel["packages"], *wheel["force-include"]} <= copied
    assert copied == allowed
    assert all((ROOT / source).exists() for source in copied)


def test_containers_run_unprivileged_with_a_writable_kernel_cache():
    (uid,) = re.findall(r"^USER (\d+)", DOCKERFILE, re.M)
    (cache,) = re.findall(r"NUMBA_CACHE_DIR=(\S+)", DOCKERFILE)
    pod = CRONJOB["spec"]["jobTemplate"]["spec"]["template"]["spec"]
    mounts = pod["containers"][0]["volumeMounts"]
    assert pod["securityContext"]["runAsUser"] == int(uid) != 0
    assert {mount["name"] for mount in mounts} == {volume["name"] for volume in pod["volumes"]}
    assert cache in {mount["mountPath"] for mount in mounts if not mount.get("readOnly")}
    assert f"kernels:{cache}" in COMPOSE["services"]["job"]["volumes"]
    assert CRONJOB["spec"]["concurrencyPolicy"] == "Forbid"


def test_compose_runs_the_pinned_neo4j_with_the_local_servers_settings():
    neo4j = COMPOSE["services"]["neo4j"]
    assert neo4j["image"] == f"neo4j:{Release.read(SHIPPED).version}"
    for name, value in (NO_TELEMETRY | SMALL_TRANSACTION_LOGS).items():
        assert neo4j["environment"]["NEO4J_" + name.replace("_", "__").replace(".", "_")] == value
    default = {name: re.sub(r"\$\{\w+:-(.*)\}", r"\1", value) for name, value in neo4j["environment"].items()}
    heap = int(default["NEO4J_server_memory_heap_max__size"].removesuffix("g")) * 1024
    limit = f"dbms.memory.transaction.total.max={default['NEO4J_dbms_memory_transaction_total_max']}"
    assert limit in neo4j_conf(Release.read(SHIPPED), Memory(heap, 1), 1, 2).splitlines()
    assert all(port.startswith("127.0.0.1:") for port in neo4j["ports"])
    assert neo4j["volumes"][0].split(":")[0] in COMPOSE["volumes"]
    assert "cypher-shell" in neo4j["healthcheck"]["test"][1]
    assert COMPOSE["services"]["job"]["depends_on"] == {"neo4j": {"condition": "service_healthy"}}


def test_there_is_no_default_password():
    assert COMPOSE["services"]["neo4j"]["environment"]["NEO4J_AUTH"].startswith("neo4j/${NEO4J_PASSWORD:?")
    assert COMPOSE["services"]["job"]["environment"]["NEO4J_PASSWORD"].startswith("${NEO4J_PASSWORD:?")
    assert "NEO4J_PASSWORD=" in (DOCKER / "job.env.example").read_text().splitlines()


@pytest.mark.parametrize("name", ["compose.yaml", "kubernetes/cronjob.yaml", "job.env.example"])
def test_the_examples_set_only_what_the_job_reads(name):
    used = set(re.findall(r"\bJOB_[A-Z]+", (DOCKER / name).read_text())) - {"JOB_DATA"}
    assert used
    assert used <= set(re.findall(r"\$\{(JOB_[A-Z]+)", JOB.read_text()))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_accepts_the_units(tmp_path):
    for unit in (DOCKER / "systemd").iterdir():
        (tmp_path / unit.name).write_text(unit.read_text().replace("/usr/local/bin/cdsbn-job", f'"{JOB}"'))
    done = subprocess.run(["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "cdsbn-job" not in done.stderr
