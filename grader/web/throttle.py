"""Limits on how often one person may do something."""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable


class Throttle:
    def __init__(
        self, *limits: tuple[int, float], clock: Callable[[], float] = time.monotonic
    ) -> None:
        """Each limit is a pair (times, seconds): at most so many times in so many seconds."""
        self._limits, self._clock = limits, clock
        max_times = max(times for times, _ in limits)
        self._request_times: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=max_times))
        self._lock = threading.Lock()

    def seconds_to_wait(self, key: str) -> float:
        """The seconds that `key` must wait. If that is 0, the request is allowed and counted."""
        with self._lock:
            now, past = self._clock(), self._request_times[key]
            waits = [past[-n] + seconds - now for n, seconds in self._limits if len(past) >= n]
            if not (wait := max([0, *waits])):
                past.append(now)
            return wait
