import os

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from pasf_ros.nodes.rig.domain import DOMAINS, private_domain


def test_confines_to_this_machine_and_restores_the_environment(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    before = dict(os.environ)
    with private_domain() as domain:
        assert domain in DOMAINS
        assert os.environ["ROS_DOMAIN_ID"] == str(domain)
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert os.environ["GZ_IP"] == "127.0.0.1" and str(domain) in os.environ["GZ_PARTITION"]
        assert "ROS_STATIC_PEERS" not in os.environ
    assert dict(os.environ) == before


def test_no_domain_is_given_out_twice():
    with private_domain() as first, private_domain() as second, private_domain() as third:
        assert len({first, second, third}) == 3
