"""What cron and Kubernetes demand of the files in docker/."""

import os
import re
import shutil
import subprocess

import pytest
import yaml

from tests.shared import ROOT

CRONTAB = (ROOT / "docker" / "cron" / "cdsbn").read_text()
VARIABLES = dict(re.findall(r"^(\w+)=(.*)", CRONTAB, re.M))

needs_flock = pytest.mark.skipif(not shutil.which("flock"), reason="flock is not installed")


def run_cron_line(folder, *before):
    """Runs it as cron does, with a job that fails. Gives the exit code, and what was logged."""
    [line] = re.findall(r"^(?:\S+ ){5}cdsbn (.*)", CRONTAB, re.M)
    for name, script in {"cdsbn-job": 'echo "$JOB_GRAPH failed" >&2; exit 2', "logger": "cat > log"}.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    command = [*before, VARIABLES["SHELL"], "-c", re.sub("/etc/cdsbn|/var/cache/cdsbn", ".", line)]
    done = subprocess.run(command, cwd=folder, env={"PATH": f"{folder}:{os.defpath}"})
    return done.returncode, (folder / "log").read_text()


@needs_flock
def test_cron_gets_the_jobs_own_exit_code_and_skips_an_overlap(tmp_path):
    (tmp_path / "job.env").write_text("JOB_GRAPH=clicks\n")
    assert run_cron_line(tmp_path) == (2, "clicks failed\n")
    assert run_cron_line(tmp_path, "flock", "job.lock") == (0, "")


@needs_flock
def test_cron_logs_that_the_settings_are_missing(tmp_path):
    code, logged = run_cron_line(tmp_path)
    assert (code, "job.env" in logged) == (1, True)


def test_the_manual_makes_the_home_that_cron_enters():
    manual = (ROOT / "docs" / "operating.md").read_text()
    assert f"useradd --system --home-dir {VARIABLES['HOME']} cdsbn\n" in manual
    assert f"install -d -o cdsbn {VARIABLES['HOME']}\n" in manual


def test_a_stuck_pod_cannot_hold_up_the_cronjob_for_good():
    cronjob = yaml.safe_load((ROOT / "docker" / "kubernetes" / "cronjob.yaml").read_text())
    # On the Job, since a pod's own deadline does not run while it waits for a node.
    assert cronjob["spec"]["jobTemplate"]["spec"]["activeDeadlineSeconds"] > 0
