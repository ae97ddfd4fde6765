# Parameters of the estimator node. The defaults need no tuning; docs/estimator.md lists them all.
/**/pasf_estimator:
  ros__parameters:
    # Duration of the work cycle in s. 0 finds it from the motion.
    period: 0.0

    # Changes of the cycle slower than this, in rad/s, count as periodic. Higher learns and
    # forgets faster. 0 takes 0.1 / period, which forgets in about ten cycles.
    separation_frequency: 0.0

    # Higher reports smaller events, and more false ones: 2 halves every threshold.
    sensitivity: 1.0

    # The joints to separate, in output order. Left out: all, in order of appearance.
    # joints: [shoulder, elbow]

    # Where ~/save and ~/load keep the learnt pattern. It is loaded at start-up if it exists.
    # pattern_file: /var/lib/robot/pattern.npz

    # Learn nothing more than that file holds, so that slow wear shows.
    # frozen: true

    # The kinds of incident that raise ~/alarm, and a Trigger service that is called as it rises.
    # This is no safety function.
    # alarm_kinds: [contact, deviation, change]
    # stop_service: /dashboard_client/pause

    # Standard deviation of the readings. Left out: measured from the data.
    # position_noise: 1.0e-4

    # Values for one joint.
    # overrides:
    #   elbow:
    #     sensitivity: 2.0
