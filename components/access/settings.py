"""Access settings, read from the environment so that every way of serving shares them."""

import ipaddress
import os
import re
import secrets
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from filelock import FileLock

from flatcurve.core.errors import InputError
from flatcurve.core.home import home_folder
from flatcurve.jobs.database import explained


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def host_name(address: str) -> str:
    """The name in `name:port` or in a URL. Empty if there is none."""
    try:
        return (urlsplit(address if "//" in address else f"//{address}").hostname or "").rstrip(".")
    except ValueError:
        return ""


@dataclass(frozen=True)
class AccessSettings:
    hosts: frozenset[str]  # besides loopback; "*" is any
    login: bool
    public: bool
    prefix: str  # "" or "/like/this"
    proxies: int

    @classmethod
    def from_environment(cls) -> Self:
        hosts = frozenset(host for host in _allowed_hosts() if not is_loopback(host))
        public = _switch("FLATCURVE_PUBLIC")
        login = hosts or public or _switch("FLATCURVE_LOGIN") or _password()
        return cls(hosts, bool(login), public, _prefix(), _proxies())

    def allows(self, host: str) -> bool:
        return is_loopback(host) or host in self.hosts or "*" in self.hosts


def _allowed_hosts() -> list[str]:
    entries = os.environ.get("FLATCURVE_ALLOWED_HOSTS", "").replace(",", " ").split()
    names = [host_name(f"[{e}]" if e.count(":") > 1 and not {*"[/"} & {*e} else e) for e in entries]
    for entry, name in zip(entries, names, strict=True):
        if not re.fullmatch(r"\*|[\w.:-]+", name):
            raise InputError(f"'{entry}' is not a host name. Allow names like stats.example.org.")
    return names


def _switch(variable: str) -> bool:
    value = os.environ.get(variable, "").strip().lower()
    if value not in ("", "0", "false", "no", "1", "true", "yes"):
        raise InputError(f"{variable} must be 1 or 0, not '{value}'.")
    return value in ("1", "true", "yes")


def _prefix() -> str:
    given = os.environ.get("FLATCURVE_PATH_PREFIX", "")
    prefix = f"/{given.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"'{given}' cannot be a path prefix. Use one like /flatcurve.")
    return prefix


def _proxies() -> int:
    count = os.environ.get("FLATCURVE_PROXIES") or "0"
    if not count.isdecimal():
        raise InputError(f"FLATCURVE_PROXIES is a number of proxies, such as 1, not '{count}'.")
    return int(count)


def _password() -> str:
    return os.environ.get("FLATCURVE_PASSWORD", "").strip()


def login_secret() -> str:
    return _password() or kept_secret("token")


def kept_secret(name: str) -> str:
    """A random text, made at first use, that every web process and every restart then share."""
    path: Path = home_folder("secrets") / name
    with explained(), FileLock(path.with_suffix(".lock")):
        secret = path.read_text(errors="surrogateescape").strip() if path.is_file() else ""
        if not (secret and secret.isprintable()):  # new, or damaged
            path.touch(mode=0o600)
            path.write_text((secret := secrets.token_urlsafe(24)) + "\n")
        return secret


def announce_login(settings: AccessSettings) -> None:
    """Say how to log in, once: processes forked from this one stay quiet."""
    if settings.login and not os.environ.get("FLATCURVE_LOGIN_ANNOUNCED"):
        os.environ["FLATCURVE_LOGIN_ANNOUNCED"] = "1"
        how = "FLATCURVE_PASSWORD" if _password() else f"the token: {login_secret()}"
        print(f"Log in with {how}", file=sys.stderr, flush=True)
