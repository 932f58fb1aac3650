"""What the benchmarks share: labelled sets, mean figures, the cost of a process, and Markdown tables."""

import argparse
import os
import subprocess
from pathlib import Path

import numpy as np

from amtflow.io.audio import open_audio
from amtflow.io.corpus import read_corpus
from amtflow.io.notes import read_notes
from tests.helpers import metrics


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
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def process_cost(command):
    """Run a command, and return its CPU seconds and its peak memory in MB."""
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row), "|")
    print(flush=True)
