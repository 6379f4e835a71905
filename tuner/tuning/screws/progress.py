"""Notice advice that goes round in circles."""

import math

# What is left to turn must shrink to this share within one move for each screw, plus a few.
_SHRINKS_TO, _SPARE_MOVES = 0.8, 3

CIRCLING = (
    "The last moves have brought the unit no nearer, so the advice has started afresh with smaller "
    "steps. If this lasts, check the calibration, the screws' rates and for a loose screw."
)


class Progress:
    def __init__(self, screws: int) -> None:
        self._patience = screws + _SPARE_MOVES
        self._least, self._moves_since = math.inf, 0
        self.circling = False

    def after_move(self, way_left: float) -> bool:
        """Take in a move made as advised. True each time that patience runs out."""
        self._moves_since += 1
        if way_left < _SHRINKS_TO * self._least:
            self._least, self._moves_since, self.circling = way_left, 0, False
        if self._moves_since < self._patience:
            return False
        self._moves_since, self.circling = 0, True
        return True
