"""Where the server listens, the names it answers to, and the address that students are given."""

import errno
import ipaddress
import socket
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlsplit

from answer_keys.toolkit.errors import Refusal

DEFAULT_PORT = 8750
_MAX_PORTS_TRIED = 20
_BACKLOG = 1024
_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Address:
    host: str  # the address that the socket is bound to
    port: int
    public_url: str = ""  # the address of a proxy in front, with no slash at the end

    @property
    def local_url(self) -> str:
        """The server's address for a browser on this computer."""
        return self._url({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host))

    @cached_property
    def students_url(self) -> str:
        if self.public_url:
            return self.public_url
        return self._url(_network_name()) if self._listens_on_all_interfaces else self.local_url

    @property
    def is_local_only(self) -> bool:
        """Whether no other computer can open the students' links."""
        return not self.public_url and _is_loopback(self.host)

    def accepts_host(self, host_header: str) -> bool:
        """Whether a Host header names this server. Refusing other names stops DNS rebinding."""
        name = _hostname(host_header)
        if name and name in (*_LOCAL_NAMES, self.host.lower(), urlsplit(self.public_url).hostname):
            return True
        computer = socket.gethostname().lower()
        return self._listens_on_all_interfaces and (
            _parse_ip(name) is not None or name in (computer, f"{computer}.local")
        )

    def is_https(self, host_header: str) -> bool:
        public = urlsplit(self.public_url)
        return public.scheme == "https" and _hostname(host_header) == public.hostname

    @property
    def _listens_on_all_interfaces(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    def _url(self, host: str) -> str:
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"


def normalise_public_url(url: str | None) -> str:
    """Check --public-url, and write it as a browser does in an Origin header."""
    if not url:
        return ""
    with suppress(ValueError):
        parts = urlsplit(url.strip().lower())
        scheme_port = {"http": 80, "https": 443}.get(parts.scheme)
        has_extra_parts = parts.path.strip("/") or parts.query or parts.fragment or parts.username
        if scheme_port and parts.hostname and not has_extra_parts:
            name = parts.hostname.encode("idna").decode()
            port = "" if parts.port in (None, scheme_port) else f":{parts.port}"
            return f"{parts.scheme}://{f'[{name}]' if ':' in name else name}{port}"
    raise Refusal(
        f"--public-url {url}: give the address of a whole site, with no path, "
        "such as https://heat.example.edu."
    )


def listen(host: str, port: int | None) -> socket.socket:
    """Open the server's socket.

    If no port is given, DEFAULT_PORT is tried first, so that printed links work after a restart.
    If that is busy, the next free port is taken.
    """
    if not host or (port is not None and not 0 <= port <= 65535):
        raise Refusal("Give --host an address, and --port a number from 0 to 65535.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    ports = range(DEFAULT_PORT, DEFAULT_PORT + _MAX_PORTS_TRIED) if port is None else [port]
    for number in ports:
        try:
            return socket.create_server((host, number), family=family, backlog=_BACKLOG)
        except (OSError, TypeError) as error:  # a TypeError for a name that cannot be encoded
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                raise Refusal(
                    f"Cannot listen on {host}: {error}. Give --host an address of this computer."
                ) from None
    raise Refusal(f"Port {ports[0]} is in use or not allowed. Choose another with --port.")


def _network_name() -> str:
    """This computer's address on its network, or else its name."""
    name = socket.gethostname()
    with suppress(OSError, UnicodeError):
        for address in socket.gethostbyname_ex(name)[2]:
            if not _is_loopback(address):
                return address
    return name


def _hostname(host_header: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(f"//{host_header}")
        if parts.netloc == host_header and "@" not in host_header:
            return parts.hostname or ""
    return ""


def _parse_ip(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    ip = _parse_ip(name)
    return ip.is_loopback if ip else name.lower() == "localhost"
