"""What the benchmarks share: labelled sets, mean figures, the cost of a process, and Markdown tables."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

from amtflow.evaluate.note_metrics import note_metrics
from amtflow.io.audio.opening import open_audio
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.notes import read_notes
from tests.helpers import metrics

_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def data_parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of evaluation sets")
    return parser


def labelled(folder):
    """Return (audio, reference notes) for each recording of a set."""
    return [(open_audio(entry.audio), read_notes(entry.truth)) for entry in read_corpus(folder) if entry.truth]


def mean_metrics(pairs):
    """Return each figure's mean over (reference, estimate) pairs."""
    rows = [metrics(reference, estimate) for reference, estimate in pairs]
    return {name: float(np.mean([row[name] for row in rows if name in row])) for name in rows[0]}


def loose_f1(pairs):
    """Return the mean onset F1 within 100 ms."""
    return np.mean([note_metrics(*pair, onset_tolerance_s=0.1, note_end="key")["onset_f1"] for pair in pairs])


def process_cost(command):
    """Run a command, and return its CPU seconds and its peak memory in MB."""
    # Through a small launcher, because a child's peak counts the memory of the process that forked it.
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)], stdout=subprocess.PIPE, check=True
    )
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes / 1024


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row), "|")
    print(flush=True)
