from pasf_ros.cli.terminal import MAX_EVENT_LINES, describe


def test_names_cannot_steer_the_terminal_and_many_events_are_cut_short():
    name = "\x1b[2J肘\n"
    event = {"joint": name, "signal": "effort", "elapsed": 1, "time": 2, "peak": 3, "score": 4}
    event.update(kind="contact", duration=0.3, ended=True)
    still = {"position": {"rms": 0, "aperiodic_rms": 0, "periodicity": None}}
    figures = {"rows": 9, "duration": 8, "period": 1, "start_time": 1, "lock_time": 3}
    figures.update(blind_time=4, blind_at_start=4, locked_share=0.5, cycle_time=None)
    events = [event] * (MAX_EVENT_LINES + 5)
    text = describe({**figures, "source": name, "joints": {name: still}, "incidents": events})
    assert "\x1b" not in text
    assert "Standing still: \\x1b[2J肘\\n" in text
    assert text.endswith("... and 5 more; --json lists them all")
