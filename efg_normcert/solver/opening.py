"""The exact method as the first part of a run, seen as the driver sees an engine."""

from efg_normcert.engine.protocol import Iterate, Profile
from efg_normcert.exact.method import Method


class Opening:
    """Both iterates are the best point that the method has, its present one included."""

    def __init__(self, method: Method) -> None:
        self.method = method

    def profile(self, iterate: Iterate) -> Profile:
        return self.method.checked().profile

    def nash_conv(self, iterate: Iterate) -> float:
        return self.method.checked().gap

    def energy(self) -> None:
        return None
