"""A lock that keeps this machine's other analyses off a server with one state."""

import errno
import hashlib
import ipaddress
import os
import socket
import sys
from contextlib import ExitStack, suppress

from simsure_bridges.contract.connection import Connection
from simsure_bridges.errors import InputError

_HERE = "this machine"


def reserve(connection: Connection) -> ExitStack:
    """The lock ends when this is closed, or with the process. A server with sessions needs none."""
    with ExitStack() as locks:
        if "sessions" not in connection.description.capabilities:
            host, _, port = connection.address.rpartition(":")
            for place in sorted(_places(host.strip("[]"), int(port))):
                name = hashlib.sha256(f"{place} {int(port)}".encode()).hexdigest()[:32]
                if not _lock(f"simsure-server-{name}", locks):
                    connection.close()
                    raise InputError(
                        f"The server at {connection.address} is in use by another analysis, or is "
                        "listed twice. It has only one state, so the runs would be mixed. Wait for "
                        "that analysis to end, or start another server on another port."
                    )
        return locks.pop_all()


def _places(host: str, port: int) -> set[str]:
    """The same for all names of one server."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):  # gRPC has a resolver of its own
        return {host.lower()}
    numbers = {_plain(str(address[0])) for *_, address in found}
    return {_HERE if _is_shared_here(number, port) else number for number in numbers}


def _plain(number: str) -> str:
    address = ipaddress.ip_address(number)
    return str(getattr(address, "ipv4_mapped", None) or address)


def _is_shared_here(number: str, port: int) -> bool:
    """Whether it leads to this machine, and not to a server that listens at this number alone."""
    if number in ("127.0.0.1", "::1", "0.0.0.0", "::"):
        return True
    import psutil  # slow to load, and seldom needed

    with suppress(psutil.Error, OSError):  # macOS shows sockets only to root
        for each in psutil.net_connections("tcp"):
            listens = each.status == psutil.CONN_LISTEN and each.laddr.port == port
            if listens and _plain(each.laddr.ip) == number:
                return False
    own = (each.address for card in psutil.net_if_addrs().values() for each in card)
    return ipaddress.ip_address(number).is_loopback or number in own


def _lock(name: str, locks: ExitStack) -> bool:
    """These names belong to the whole machine, whatever the user or the temporary folder."""
    if sys.platform == "win32":
        from multiprocessing.connection import Listener

        try:
            locks.enter_context(Listener(rf"\\.\pipe\{name}"))
        except PermissionError:
            return False
    elif sys.platform == "linux":
        try:
            locks.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0{name}")
        except OSError as error:  # where such sockets are forbidden, nothing can be known
            return error.errno != errno.EADDRINUSE
    else:
        import fcntl

        try:
            file = os.open(f"/tmp/{name}", os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o444)
            locks.callback(os.close, file)
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
    return True
