"""What `method=auto` hears in each set, and what the listening costs beside the method that it picks."""

from collections import Counter
from time import process_time

from amtflow.core.audio import Audio
from amtflow.io.audio.opening import open_audio
from amtflow.io.corpora.listing import read_corpus
from amtflow.workflow.auto.listening import choose
from amtflow.workflow.transcriber import Transcriber
from tests.benchmarks.common import data_parser, print_table

SETS = ["piano-close", "piano-room", "piano-hall", "piano-phone", "rendered", "rendered-chorales"]
SETS += ["guitars", "violin", "ensemble", "solo", "singing", "songs", "band", "band-beats"]


def timed(function, *arguments):
    start = process_time()
    return function(*arguments), process_time() - start


def row(folder, transcriber):
    """The cost is that of the set's first recording, decoded beforehand, since the method shares the decoding."""
    recordings = [open_audio(entry.audio) for entry in read_corpus(folder)]
    choices = (choose(transcriber.pipeline, audio) for audio in recordings)
    heard = Counter(" then ".join(str(passage.kind) for passage in choice.passages) or "None" for choice in choices)
    first = Audio.of(recordings[0].samples(recordings[0].sample_rate), recordings[0].sample_rate)
    transcriber.result(first)  # loads the method
    listening_s, whole_s = timed(choose, transcriber.pipeline, first)[1], timed(transcriber.result, first)[1]
    counts = ", ".join(f"{count} {kinds}" for kinds, count in heard.most_common())
    return [f"`{folder.name}`", counts, f"{listening_s / (whole_s - listening_s):.0%}"]


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--sets", nargs="+", default=SETS)
    arguments = parser.parse_args()
    transcriber = Transcriber.of(["method=auto"], None)
    print_table(["Set", "Heard", "More CPU"], [row(arguments.data / name, transcriber) for name in arguments.sets])


if __name__ == "__main__":
    main()
