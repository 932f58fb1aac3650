"""Dividing pending recordings into batches, and what a job asks a cluster for on its first attempt."""

import heapq
import math
from collections.abc import Sequence

from amtflow.workflow.run.plan import Job

BATCH_S = 30 * 60  # of audio: long enough to hide a job's start, and short enough to spread over a cluster
_OVERHEAD_S = 5  # what a recording costs whatever its length, in seconds of audio

_BASE_MB = 1000
_BASE_MINUTES = 1
# For each minute of audio: MB of the longest recording, and seconds of all recordings for each branch.
_NEEDS = {
    "analyze": (50, 6),
    "estimate": (50, 18),
    "track": (10, 1),
    "clean": (2, 0.3),
    "notate": (10, 6),
    "export": (50, 1),
    "evaluate": (2, 0.3),
}


def make_batches(durations_s: dict[int, float], *, cores: int) -> list[list[int]]:
    """Return batches of about equal length, the longest first, as many as keep every core busy to the end."""
    total_s = sum(durations_s.values()) + _OVERHEAD_S * len(durations_s)
    count = min(len(durations_s), cores * max(1, round(total_s / BATCH_S / cores)))
    members: list[list[int]] = [[] for _ in range(count)]
    loads = [(0.0, batch) for batch in range(count)]
    for index in sorted(durations_s, key=durations_s.__getitem__, reverse=True):
        load_s, batch = loads[0]
        members[batch].append(index)
        heapq.heapreplace(loads, (load_s + durations_s[index] + _OVERHEAD_S, batch))
    return [sorted(members[batch]) for _, batch in sorted(loads, reverse=True)]


def step_job(step: str, durations_s: Sequence[float], *, branches: int) -> Job:
    megabytes, seconds = _NEEDS[step]
    audio_minutes = (sum(durations_s) + _OVERHEAD_S * len(durations_s)) / 60
    return Job(
        memory_mb=math.ceil(_BASE_MB + megabytes * max(durations_s) / 60),
        minutes=math.ceil(_BASE_MINUTES + seconds * branches * audio_minutes / 60),
    )


def training_job(duration_s: float) -> Job:
    """Training holds all its audio's frames at once."""
    return Job(math.ceil(2 * _BASE_MB + _NEEDS["analyze"][0] * duration_s / 60), math.ceil(20 + duration_s / 60))
