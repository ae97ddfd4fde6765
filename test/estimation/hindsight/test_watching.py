"""The two looks at a whole track."""

import numpy as np

from pasf_ros.estimation.analogues.blocks import POSE
from pasf_ros.estimation.hindsight.watching import Review


def test_motion_that_the_archive_has_lost_since_keeps_its_first_verdict(arm, separate, monkeypatch):
    look_first = Review._look_first

    def and_keep_only_other_motion(review):
        result, lookout = look_first(review), review._lookout
        lookout.archive.traits[:, POSE] += 0.6
        lookout.archive.rescale(lookout.least_motion)
        return result

    monkeypatch.setattr(Review, "_look_first", and_keep_only_other_motion)
    log = arm(24, [(18, 0.1, 2), (22, 0.2, 0)], waits=1.0, scatter=0.3)
    starts = [start for start in separate(log.times, log.values).starts if start > 60]
    np.testing.assert_allclose(starts, log.struck, atol=0.15)
