"""How well a score's notes are written, against a reference score. Both are arrays of `core.printed.PRINTED_NOTE`.

The two are aligned on their pitches alone, and the notes that pair up are compared.

matched    the share of the estimate's notes that have a partner
rhythm     the share of steps from one reference onset to the next that have the right length
duration   the share of notes of the right length
downbeat   F1 of whether a note starts a bar
placed     the share of notes at the right place in their bar
counted    the same, forgiving bars that are joined or split evenly
right      F1 of the notes that have a partner and are counted right: the whole job in one figure
spelling, staff, key    the share of notes with the right letter, on the right staff, under the right signature

All but `downbeat` and `placed` forgive one scale for the whole piece, such as every value doubled.
A figure is left out where the reference lacks what it needs.
"""

import numpy as np

FIGURES = ("matched", "rhythm", "duration", "downbeat", "placed", "counted", "right", "spelling", "staff", "key")
MOST_NOTES = 30_000  # of each side; aligning takes a bit for every two notes

SCALES = np.array([1, 2, 1 / 2, 4, 1 / 4, 3 / 2, 2 / 3, 3, 1 / 3, 3 / 4, 4 / 3])  # a tie goes to the first
_MOST_BARS_JOINED = 4
_KEY_REACH = 3  # semitones either side of the shift that makes the mean pitches agree
_SAME = 1e-4  # quarter notes


def notation_metrics(reference: np.ndarray, estimate: np.ndarray, *, whole: bool | None = None) -> dict[str, float]:
    """Return the figures above. Unless it must cover the `whole` reference, the estimate may be only its opening.

    By default a table of written notes, which has no lengths, must be covered, and a published score need not.
    """
    reference, estimate = reference[:MOST_NOTES], estimate[:MOST_NOTES]
    is_table, any_key = (bool(np.isnan(reference[name]).any()) for name in ("length", "fifths"))
    unknown = ("duration", "spelling", "staff") * is_table + ("key",) * any_key
    names = [name for name in FIGURES if name not in unknown]
    rows, columns = align(reference["pitch"], estimate["pitch"], any_key=any_key).T
    true, written = reference[rows], estimate[columns]
    moves = np.diff(true["start"]) > _SAME
    if not moves.any():
        return dict.fromkeys(names, 0.0)
    steps_right = _same(np.diff(true["start"])[moves], SCALES[:, None] * np.diff(written["start"])[moves]).mean(axis=1)
    scale = SCALES[steps_right.argmax()]
    counted = _counted(true, written, scale)
    true_first, first = _same(true["in_bar"], 0), _same(written["in_bar"], 0)
    wanted = (is_table if whole is None else whole) | (reference["start"] <= true["start"][-1] + _SAME)
    figures = {
        "matched": len(rows) / len(estimate),
        "rhythm": steps_right.max(),
        "duration": _same(true["length"], scale * written["length"]).mean(),
        "downbeat": 2 * (true_first & first).sum() / max(1, true_first.sum() + first.sum()),
        "placed": _same(true["in_bar"], written["in_bar"]).mean(),
        "counted": counted.mean(),
        "right": 2 * counted.sum() / (len(estimate) + wanted.sum()),
        "spelling": (true["letter"] == written["letter"]).mean(),
        "staff": (_staves(reference)[rows] == _staves(estimate)[columns]).mean(),
        "key": (true["fifths"] == written["fifths"]).mean(),
    }
    return {name: float(figures[name]) for name in names}


def align(reference: np.ndarray, estimate: np.ndarray, *, any_key: bool = False) -> np.ndarray:
    """Return (reference index, estimate index) rows that pair equal pitches in order, leaving the fewest notes out.

    The reference's notes after the last pair cost nothing. With `any_key`, the estimate is transposed to fit.
    """
    if not len(reference) or not len(estimate):
        return np.empty((0, 2), int)
    if any_key:
        middle = round(reference.mean() - estimate.mean())
        shifts = range(middle - _KEY_REACH, middle + _KEY_REACH + 1)
        return max((align(reference, estimate + shift) for shift in shifts), key=len)
    # The longest common subsequence, with a row of its table in the bits of one integer (Crochemore et al. 2001).
    # Bit j of row i is clear if reference note j lengthens what the estimate's first i notes have in common with it.
    pitches = reference[: 2 * len(estimate)]
    places = {int(pitch): _as_integer(pitches == pitch) for pitch in np.unique(pitches)}
    table = [everything := (1 << len(pitches)) - 1]
    for pitch in estimate.tolist():
        shared = table[-1] & places.get(pitch, 0)
        table.append((table[-1] + shared | table[-1] - shared) & everything)

    def left_out(heard: int, true: int) -> int:
        return (table[heard] & (1 << true) - 1).bit_count()

    heard, pairs = len(estimate), []
    true = int(np.cumsum([0, *(1 if table[-1] >> bit & 1 else -1 for bit in range(len(pitches)))]).argmin())
    while heard and true:
        if left_out(heard, true) == left_out(heard - 1, true):
            heard -= 1
        elif table[heard] >> (true := true - 1) & 1 == 0:
            pairs.append((true, heard := heard - 1))
    return np.array(pairs[::-1], int).reshape(-1, 2)


def _as_integer(bits: np.ndarray) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _same(one: np.ndarray, other: np.ndarray | float) -> np.ndarray:
    return np.abs(one - other) < _SAME


def _counted(true: np.ndarray, written: np.ndarray, scale: float) -> np.ndarray:
    """One side's bar must hold a whole number of the other's, and the notes lie at one place in the shorter bar."""
    shorter, longer = np.sort([true["bar"], scale * written["bar"]], axis=0)
    joined, apart = longer / shorter, (true["in_bar"] - scale * written["in_bar"]) / shorter
    return _same(joined, joined.round().clip(max=_MOST_BARS_JOINED)) & _same(apart, apart.round())


def _staves(notes: np.ndarray) -> np.ndarray:
    """Number the staves through all the parts."""
    counts = np.zeros(notes["part"].max() + 1, int)
    np.maximum.at(counts, notes["part"], notes["staff"] + 1)
    return (np.cumsum(counts) - counts)[notes["part"]] + notes["staff"]
