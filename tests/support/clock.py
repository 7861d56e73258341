"""A clock that moves only as a test says, so that no time limit depends on the machine."""

from dataclasses import dataclass

from gridwright.simulate import effort


@dataclass
class FakeClock:
    tick: float
    seconds: float = 0.0

    def wait(self, seconds):
        self.seconds += seconds

    def __call__(self):
        self.wait(self.tick)
        return self.seconds + effort._uncounted_seconds  # Real compiling must not turn it back.


def fake_clock(monkeypatch, tick=0.0):
    """Each look at the clock takes `tick` seconds."""
    clock = FakeClock(tick)
    monkeypatch.setattr(effort, "monotonic", clock)
    return clock
