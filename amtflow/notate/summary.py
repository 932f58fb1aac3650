"""What the terminal says of a score."""

from amtflow.core.score import Score
from amtflow.core.written.overview import overviews

_UNSURE = "The bars are unsure{}. If they are wrong, give notate.metre, notate.tempo, notate.pickup or notate.beats."


def summary(score: Score) -> list[str]:
    """Return a line for each piece, with its metre, tempo and key. Unless all are sure, other readings follow."""
    pieces = overviews(score)
    lines = [", ".join(filter(None, (piece.metre, piece.tempo, piece.key))) for piece in pieces]
    unsure = [str(number) for number, piece in enumerate(pieces, 1) if piece.unsure]
    if len(lines) > 1:
        lines = [f"Piece {number}: {line}" for number, line in enumerate(lines, 1)]
    if score.left_out:
        lines.append(f"Notes too quick or unsure for the score: {score.left_out}. MIDI and the note table keep them.")
    if unsure:
        lines.append(_UNSURE.format(f" in piece {' and '.join(unsure)}" * (len(pieces) > 1)))
    if unsure or not score.confidences:
        lines += [f"Another reading is close. For it, add: {hints}" for hints in score.alternatives]
    return lines
