# SPDX-License-Identifier: GPL-3.0-or-later
"""IP over a cell: the TUN interface, and which user each packet goes to."""

import re
from collections import OrderedDict
from ipaddress import ip_address
from typing import Any, Optional

MTU = 1500
MAX_ROUTES = 4096
_FIELDS = {4: (12, 4), 6: (8, 16)}  # by IP version: where the two addresses start, and their size


def open_tun(name: str) -> Any:
    from gnuradio import network

    # The block would cut a longer name short, and the kernel fills in a %.
    if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
        raise ValueError(f"--tun {name!r}: a name is 1 to 15 letters, digits, _, . and -")
    try:
        return network.tuntap_pdu(name, MTU, True)
    except RuntimeError:
        raise ValueError(
            f"--tun {name}: it is in use, or you lack the right to make it. Run as root, or first"
            f" `sudo ip tuntap add {name} mode tun user $USER`; --send and --out need no rights"
        ) from None


def _addresses(packet: bytes) -> Optional[tuple[bytes, bytes]]:
    """The source and the destination, if this is an IP packet."""
    start, size = _FIELDS.get(packet[0] >> 4 if packet else 0, (0, 0))
    if not size or len(packet) < start + 2 * size:
        return None
    return packet[start:start + size], packet[start + size:start + 2 * size]


class Router:
    """Learns addresses as a switch does, and forgets those that have been silent the longest."""

    def __init__(self, station: Any) -> None:
        self._station = station
        self._routes: OrderedDict[bytes, int] = OrderedDict()

    def learn(self, user: int, packet: bytes) -> bool:
        """Takes a packet that came from `user`, and returns whether it is IP."""
        addresses = _addresses(packet)
        if addresses and not ip_address(addresses[0]).is_multicast:
            self._routes[addresses[0]] = user
            self._routes.move_to_end(addresses[0])
            if len(self._routes) > MAX_ROUTES:
                self._routes.popitem(last=False)
        return addresses is not None

    def send(self, packet: bytes) -> None:
        """A broadcast, or a packet for an unknown address, goes to every locked user."""
        if not (addresses := _addresses(packet)):
            return
        if (known := self._routes.get(addresses[1])) is not None:
            self._station.send(known, packet)
            return
        for user in self._station.stats()["users"]:
            if user["state"] == "locked":
                self._station.send(user["user"], packet)
