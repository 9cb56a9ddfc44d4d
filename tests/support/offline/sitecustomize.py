"""Refuses every address but loopback. Python runs this in each process that the tests start."""

import ipaddress
import socket
import sys


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def refuse_other_addresses(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname") and arguments[0]:
        host = arguments[0]
    else:
        return
    if not is_loopback(host):
        refusal = socket.gaierror if "socket.get" in event else OSError  # as a lookup that finds nothing fails
        raise refusal(f"The tests reach only loopback, not {host}.")


sys.addaudithook(refuse_other_addresses)

if "dagster._daemon" in sys.orig_argv:  # Its backfills would otherwise move on only twice a minute.
    from dagster._daemon import controller

    controller.DEFAULT_DAEMON_INTERVAL_SECONDS = 2
