import numpy as np
import pytest

from pasf_ros.control.learning.moves import MOST_MOVES, Move, Repertoire
from pasf_ros.control.reference.goal import Goal


def line(end, duration=1.0, start=0.0):
    points = np.array([[[start], [end]], [[0.0], [0.0]]])
    return Goal("a", np.array([0.0, duration]), points, np.zeros((2, 1)), np.ones(1))


@pytest.mark.parametrize(
    ("other", "slack", "same"),
    [
        (line(1.005, 1.01, 0.002), 0.0, True),
        (line(1.0, 0.94, 0.06), 0.06, True),
        (line(1.0, 0.94, 0.06), 0.0, False),
        (line(1.05), 0.06, False),
        (line(1.0, 1.2), 0.0, False),
        (line(0.0, start=1.0), 0.0, False),
    ],
)
def test_a_goal_is_known_again_within_a_planners_noise_and_the_arms_own_error(other, slack, same):
    repertoire = Repertoire(("a",))
    assert (repertoire.recall(line(1.0), 0.0) is repertoire.recall(other, slack)) == same


def test_moves_that_never_come_again_do_not_push_out_one_that_does_until_it_has_aged():
    repertoire = Repertoire(("a",))
    usual, *_ = (repertoire.recall(line(-1.0), 0.0) for _ in range(3))
    kept = []
    for index in range(15 * MOST_MOVES):
        repertoire.recall(line(1.0 + 0.1 * index), 0.0)
        kept.append(usual in repertoire.moves)
    assert kept[5 * MOST_MOVES] and not kept[-1] and len(repertoire.moves) == MOST_MOVES


def test_the_clock_never_goes_back_and_each_pass_begins_at_one_phase():
    move = Move(1.0, repeats=False)
    for passes, (duration, wait) in enumerate([(1.0, 0.0), (1.02, 9.0), (0.98, -0.5), (1.0, 0.1)]):
        move.join(0.0, duration)
        assert move.progress == pytest.approx(passes * move.period)
        move.advance(duration + wait)
        assert move.progress <= move.end < (passes + 1) * move.period
