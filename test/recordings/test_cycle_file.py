import numpy as np
import pytest
import yaml

from pasf_ros.control.reference.cycle import load_cycle
from pasf_ros.errors import RecordingError
from pasf_ros.recordings.cycle_file import write_cycle

TIMES = np.arange(1200) / 100


@pytest.fixture
def save(tmp_path, summarise, answer):
    def save(positions, turns=TIMES, unit="rad"):
        rows = zip(TIMES, positions, turns)
        answers = [
            answer(time, position, 0, ("1",), phase=turn % 1) for time, position, turn in rows
        ]
        path, warnings = tmp_path / "cycle.yaml", []
        write_cycle(path, summarise(answers), {"1": unit}, warnings.append)
        period = yaml.safe_load(path.read_text())["period"]
        cycle = load_cycle(str(path), ["1"], period)
        return period, np.array([cycle.at(time)[0, 0] for time in TIMES]), warnings

    return save


def test_a_wait_in_which_the_phase_holds_is_kept(save):
    turns = TIMES // 1.5 + np.interp(TIMES % 1.5, [0, 0.5, 1, 1.5], [0, 0.5, 0.5, 1])
    positions = np.sin(np.pi * turns) ** 2
    period, saved, warnings = save(positions, turns)
    assert period == pytest.approx(1.5) and "lasts 1.5 s" in warnings[0]
    np.testing.assert_allclose(saved, positions, atol=2e-3)


def test_of_two_branches_the_usual_one_is_saved_and_not_their_mean(save):
    usual = np.sin(np.pi * TIMES) ** 2
    _, saved, warnings = save(usual * np.where(TIMES // 1 % 3 == 1, -1, 1))
    np.testing.assert_allclose(saved, usual, atol=2e-3)
    assert "took another path" in warnings[0]


@pytest.mark.parametrize(
    ("positions", "turns", "cause"),
    [
        (TIMES, TIMES, "'1' do not"),
        ((TIMES + 0.4) % 1, TIMES, "without a jump"),
        (TIMES * np.nan, TIMES, "positions, which were not recorded"),
        (TIMES, TIMES / 10, "record a few more"),
    ],
)
def test_refuses_what_no_controller_could_run(save, positions, turns, cause):
    with pytest.raises(RecordingError, match=cause):
        save(positions, turns)


def test_positions_that_may_not_be_radians_are_refused_or_told(save):
    swing = np.sin(np.pi * TIMES) ** 2
    with pytest.raises(RecordingError, match="reaches 44.9.*, .* gives no unit; .*--position-unit"):
        save(45 * swing, unit="")
    with pytest.raises(RecordingError, match="in 'counts', which cannot be converted"):
        save(swing, unit="counts")
    assert "takes them as rad or m" in save(swing, unit="")[2][0]
    assert not save(45 * swing)[2]
