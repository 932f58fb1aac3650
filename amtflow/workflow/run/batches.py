"""Dividing pending recordings among jobs, and what each job asks a cluster for on its first attempt."""

import heapq
import math

from amtflow.workflow.run.plan import Job

BATCH_S = 30 * 60  # of audio: long enough to hide a job's start, and short enough to spread over a cluster
_OVERHEAD_S = 5  # what a recording costs whatever its length, in seconds of audio

_BASE_MB = 1000
_MB_PER_AUDIO_MINUTE = 50
_BASE_MINUTES = 5
_MINUTES_PER_AUDIO_MINUTE = 0.3  # for each distinct analyze and estimate
_CHEAP_SHARE = 0.05  # of that, for each configuration's later steps


def make_batches(durations_s: dict[int, float], *, cores: int, estimates: int, configurations: int) -> list[Job]:
    """Return batches of about equal length, as many as keep every core busy to the end."""
    total_s = sum(durations_s.values()) + _OVERHEAD_S * len(durations_s)
    count = min(len(durations_s), cores * max(1, round(total_s / BATCH_S / cores)))
    members: list[list[int]] = [[] for _ in range(count)]
    loads = [(0.0, batch) for batch in range(count)]
    for index in sorted(durations_s, key=durations_s.__getitem__, reverse=True):
        load_s, batch = loads[0]
        members[batch].append(index)
        heapq.heapreplace(loads, (load_s + durations_s[index] + _OVERHEAD_S, batch))
    passes = estimates + _CHEAP_SHARE * configurations
    return [
        Job(
            memory_mb=math.ceil(_BASE_MB + _MB_PER_AUDIO_MINUTE * durations_s[members[batch][0]] / 60),
            minutes=math.ceil(_BASE_MINUTES + _MINUTES_PER_AUDIO_MINUTE * passes * load_s / 60),
            recordings=sorted(members[batch]),
        )
        for load_s, batch in sorted(loads, reverse=True)
    ]


def training_job(duration_s: float) -> Job:
    """Training holds all its audio's frames at once."""
    return Job(math.ceil(2 * _BASE_MB + _MB_PER_AUDIO_MINUTE * duration_s / 60), math.ceil(20 + duration_s / 60))
