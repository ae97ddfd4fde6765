from pasf_ros.estimation import Event
from pasf_ros.nodes.estimator.event_log import LINES, EventLog


def logged(*bursts):
    lines = []
    log = EventLog(lines.append, "/left/events")
    for burst in bursts:
        for index in range(burst):
            log.add(
                Event(joint=f"j{index}", signal="effort", start_ns=0, peak=2, score=9, phase=0.5)
            )
        log.flush()
    return lines


def test_events_close_together_each_get_a_line():
    words = "effort is +2 off its usual value (contact, score 9)"
    assert logged(2) == [f"Event on j{i}: {words}" for i in range(2)]
    assert len(logged(LINES, LINES)) == 2 * LINES


def test_a_flood_is_counted_once_and_logging_goes_on():
    *first, count, later = logged(LINES + 32, 0, 1)
    assert len(first) == LINES
    assert count == "Events not logged: 32 more. /left/events has all."
    assert later.startswith("Event on j0")
