import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from std_msgs.msg import Empty
from std_srvs.srv import Trigger


def test_a_stream_that_never_pauses_does_not_starve_a_service(rig):
    stream, heard = rig.publisher(Empty, "/stream"), []

    def echo(message):
        heard.append(message)
        stream.publish(message)

    rig.node.create_subscription(Empty, "/stream", echo, 10)
    rig.node.create_service(Trigger, "~/ask", lambda *_: Trigger.Response(success=True))
    rig.wait_for(stream.get_subscription_count, "the echo")
    stream.publish(Empty())
    rig.wait_for(lambda: len(heard) > 100, "the stream to run")
    assert rig.call(Trigger, "/pasf_rig/ask").success
