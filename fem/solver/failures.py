"""The ways in which a step can fail to find an equilibrium."""

NO_CONVERGENCE = "no convergence"
INVERTED_ELEMENT = "inverted element"
LOST_STABILITY = "lost stability"
FAILURES = (NO_CONVERGENCE, INVERTED_ELEMENT, LOST_STABILITY)


class NoEquilibrium(ArithmeticError):
    """Newton's method failed. `reason` is one of `FAILURES`."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason
