"""Build the Dockerfile with buildah, start the image and fit through HTTP. `.ci/run` runs this.

It needs root on Debian, and neither a Docker engine nor a registry of images: the base image is
made by debootstrap, from the mirror that apt uses.
"""

import json
import os
import platform
import re
import shutil
import socket
import ssl
import subprocess
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.jobs.requests_to_fit import EARLY_NOW, QUICK, body
from tests.servers import ROOT, Server, wait_for

USER = 10001


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout.strip()


@pytest.fixture(scope="module")
def scratch():
    """buildah copies the image several times over, which is far quicker in memory."""
    memory = os.statvfs("/dev/shm")
    usable = not memory.f_flag & (os.ST_NOEXEC | os.ST_NODEV)
    roomy = min(memory.f_bavail * memory.f_frsize, psutil.virtual_memory().available) > 10e9
    yield (folder := Path(tempfile.mkdtemp(dir="/dev/shm" if usable and roomy else None)))
    run("rm", "-rf", "--one-file-system", folder)


@pytest.fixture(scope="module")
def buildah(scratch):
    """The command, with a store of its own."""
    places = ["--root", scratch / "store", "--runroot", scratch / "state"]
    return ["buildah", "--storage-driver", "vfs", *places]


def make_base(buildah, folder):
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    query = ["--no-release-info", "--format", "$(REPO_URI)", f"Release: {release}"]
    mirror = run("apt-get", "indextargets", *query).split()[0]
    packages = "--include=python3,python3-venv,ca-certificates"
    run("debootstrap", "--variant=minbase", packages, release, folder, mirror)
    shutil.rmtree(folder / "var/cache/apt/archives")
    container = run(*buildah, "from", "scratch")
    run(*buildah, "add", container, folder, "/")
    path = "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
    run(*buildah, "config", "--env", path, container)
    run(*buildah, "commit", "--rm", "--format", "docker", container, "base")


def pip_mounts(folder):
    """During the build, pip trusts what this machine trusts. The image keeps none of it."""
    certificates = os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile
    settings = ["[global]", "cert = /etc/build-certificates.pem", "timeout = 180"]
    if index := os.environ.get("PIP_INDEX_URL"):
        settings.append(f"index-url = {index}")
    (folder / "pip.conf").write_text("\n".join(settings))
    return [
        f"--volume={certificates}:/etc/build-certificates.pem:ro",
        f"--volume={folder / 'pip.conf'}:/etc/pip.conf:ro",
    ]


@pytest.fixture(scope="module")
def container(buildah, scratch):
    make_base(buildah, scratch / "base")
    run(
        *(*buildah, "build", "--isolation", "chroot", "--format", "docker", "--pull-never"),
        *("--build-arg", "BASE=localhost/base", "--tag", "flatcurve", *pip_mounts(scratch), ROOT),
    )
    return run(*buildah, "from", "--pull-never", "localhost/flatcurve")


def test_the_image_fits_as_a_plain_user_keeps_its_state_and_stops_cleanly(buildah, container, home):
    settings = json.loads(run(*buildah, "inspect", container))["Docker"]["config"]
    assert list(settings["Volumes"]) == ["/data"]

    def inside(*command, port="{port}"):
        options = ["--isolation", "chroot", f"--env=FLATCURVE_PORT={port}"]
        return [*buildah, "run", *options, container, *command]

    def passes_health_check(server):
        check = inside(*settings["Healthcheck"]["Test"][1:], port=server.port)
        return subprocess.run(check, capture_output=True, timeout=120).returncode == 0

    def stop(server):
        """SIGTERM goes to the image's first process only, as it does from Docker."""
        served = [p for p in server.processes() if "buildah" not in p.cmdline()[0]]
        assert {process.uids().effective for process in served} == {USER}
        (first,) = [process for process in served if process.parent() not in served]
        first.terminate()
        assert server.process.wait(60) == 0
        wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in served), 30)
        assert "Traceback" not in server.log
        socket.create_server(("127.0.0.1", server.port)).close()

    with Server(home, command=inside(*settings["Cmd"])) as server:
        assert passes_health_check(server)
        assert server.get("/api/v1/fits").status_code == 401
        token = re.search(r"token: (\S+)", server.log)[1]
        server.http.headers["Authorization"] = f"Bearer {token}"
        assert "Flatcurve" in server.get("/").text
        fit = server.finished(*server.submit(**body(particles=QUICK["particles"])))
        assert fit["status"] == "done", fit
        assert fit["parameters"]["S0"]["median"] == pytest.approx(fit["truth"]["S0"], rel=0.1)
        stop(server)
        assert not passes_health_check(server)
    (now,) = json.loads(run(*inside("flatcurve", *EARLY_NOW, port=0)))["regions"]
    assert now["trend"] == "growing"

    # Nothing was kept in the container's own files, so what a restart finds is on the volume.
    files = Path(run(*buildah, "mount", container))
    assert [*files.glob("data/*"), *files.glob("home/**/fits.sqlite")] == []
    assert not home.exists()
    with Server(home, command=inside(*settings["Cmd"]), token=token) as server:
        assert server.fit(fit["id"]) == fit
        stop(server)
