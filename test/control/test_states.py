from pasf_ros.control.states import Event, State


def test_only_enabling_leads_to_control_and_a_stop_ends_it_from_anywhere():
    for state in State:
        assert not state.after(Event.STOP).enabled and state.after(Event.ENABLE).enabled
        if not state.enabled:
            assert [event for event in Event if state.after(event).enabled] == [Event.ENABLE]
