"""The Dockerfile's build steps, which make and install the wheel, in a clean environment. Then a git URL."""

import re
import shutil
import signal
import subprocess
import sys
from functools import partial

import httpx
import pytest

from boundfree_client import Client
from tests.deployment.stack import ROOT, instructions
from tests.nodes import clean_environment

pytestmark = pytest.mark.install
copy_folder = partial(shutil.copytree, ignore=shutil.ignore_patterns("__pycache__"))  # as .dockerignore does


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("src"), tmp_path_factory.mktemp("opt")
    for copy in instructions("COPY"):
        for name in copy.split()[:-1] if "--from" not in copy else ():
            (copy_folder if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    steps = instructions("RUN")[0].replace("/src", str(source)).replace("/opt/boundfree", str(target))
    subprocess.run(steps.replace("python -m", f"{sys.executable} -m"), shell=True, cwd=source, check=True)
    shutil.rmtree(source)
    return target


def contents(site):
    files = (path for path in site.glob("boundfree*/**/*") if path.is_file())
    return {
        path.relative_to(site): path.read_bytes()
        for path in files
        if not re.search("pycache|dist-info", str(path))
    }


def site_of(environment):
    return next(environment.glob("lib/*/site-packages"))


def test_it_holds_only_what_it_runs_on(installed):
    names = {path.name for path in site_of(installed).iterdir()}
    assert not names & {
        "core",
        "service",
        "clients",
        "tests",
        "pip",
        "pytest",
        "mypy",
        "matplotlib",
        "pandas",
    }


def test_the_demo_runs_outside_the_checkout_with_its_dashboard(installed, tmp_path):
    command = installed / "bin/boundfree", "demo", "--port", "0", "--beds", "1"
    with subprocess.Popen(
        command, cwd=tmp_path, env=clean_environment(), stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            url = next(re.search(r"http://[\d.:]+", line)[0] for line in demo.stdout if "dashboard" in line)
            static = ROOT / "clients/boundfree_dashboard/static"
            with httpx.Client(base_url=url, trust_env=False) as http:
                assert http.get("/").content == (static / "index.html").read_bytes()
                for path in static.rglob("*.*"):
                    assert http.get(f"/static/{path.relative_to(static)}").content == path.read_bytes()
            with Client(url) as client:
                update = next(
                    each
                    for each in client.subscribe("demo1-ppg")
                    if each["type"] == "update" and each["state"] == "live"
                )
            assert update["columns"][-1].max() > 0
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0


def test_a_git_url_installs_the_same_files(installed, tmp_path):
    if subprocess.check_output(["git", "status", "--porcelain", "core", "service", "clients"], cwd=ROOT):
        pytest.skip("the source has uncommitted changes, which a git URL would not hold")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path, f"git+{ROOT.as_uri()}"],
        check=True,
    )
    assert contents(tmp_path) == contents(site_of(installed))
    assert (tmp_path / "bin/boundfree").is_file()
