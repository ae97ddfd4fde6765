"""How much noisier than usual each effort is now."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

ROUGH = 1.2
"""The share by which one joint's noise may exceed its usual size. The middling one of n joints
scatters less, and is allowed 1/n of it."""

SPELL_KEPT = 0.95
"""What each block keeps of a spell of noise, which so halves in half a second."""

AFTER_A_GAP = 5.0
"""The factor on its usual noise with which a driver that has stalled goes on."""


class Spells:
    """Noise comes in spikes on one joint, and in spells on all.

    Attributes:
        rougher: The factor on each effort's usual errors; at least 1.
    """

    def __init__(self, joints: int) -> None:
        self.rougher, self._held, self._stalled = np.ones(joints), np.zeros(joints), False

    def interrupt(self) -> None:
        """The next block does not follow on from the last."""
        self._stalled = True

    def take(self, roughness: Array, usual: Array) -> Array:
        """Take in a block's noise, and what is ``usual`` in such motion. Returns ``rougher``."""
        noise = np.fmax(roughness, AFTER_A_GAP * usual) if self._stalled else roughness
        # Held as it is, and not as a ratio: a stir at rest is no spell in the move that follows.
        self._held, self._stalled = SPELL_KEPT * self._held, False
        if _together(noise / usual) > 1:
            self._held = np.fmax(self._held, noise)
        spell = max(_together(self._held / usual), 1.0)
        self.rougher = np.fmax(roughness / (usual * (1 + ROUGH)), spell)
        return self.rougher


def _together(ratios: Array) -> float:
    """How far the middling joint's noise, as a ratio to its usual one, is over what is allowed."""
    middling = sorted(np.fmax(ratios, 0.0).tolist())[(len(ratios) - 1) // 2]
    return middling / (1 + ROUGH / len(ratios))
