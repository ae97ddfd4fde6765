"""A ROS domain and a Gazebo partition that stay on this machine, and that nothing else uses."""

from __future__ import annotations

import contextlib
import os
import random
import socket
from collections.abc import Iterator

from pasf_ros.errors import PasfError

DOMAINS = range(215, 232)
"""Their ports lie above Linux's ephemeral range, and robots are advised to use 0 to 101."""

_WAYS_OUT = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "GZ_RELAY",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
)


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Reserve a domain, and confine this process and its children to it through the environment."""
    before = dict(os.environ)
    with socket.socket() as reservation:
        domain = _reserve(reservation, avoid=before.get("ROS_DOMAIN_ID"))
        for name in _WAYS_OUT:
            os.environ.pop(name, None)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        os.environ.update(GZ_PARTITION=f"pasf_{domain}_{os.getpid()}", GZ_IP="127.0.0.1")
        if before.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        # Zenoh needs a router, which is shared with the robots and ignores the discovery range.
        if "zenoh" in before.get("RMW_IMPLEMENTATION", ""):
            del os.environ["RMW_IMPLEMENTATION"]
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


def _reserve(reservation: socket.socket, avoid: str | None) -> int:
    """Bind the TCP twin of a domain's first port: a lock that ends with its holder."""
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        if str(domain) != avoid:
            with contextlib.suppress(OSError):
                reservation.bind(("127.0.0.1", 7400 + 250 * domain))
                return domain
    raise PasfError(
        f"ROS domains {DOMAINS[0]} to {DOMAINS[-1]} are all in use by other demos or tests"
    )
