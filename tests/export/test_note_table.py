"""A note table keeps the pedal and the parts, also when it is edited."""

from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.export.note_table import note_table
from amtflow.io.notes import read_notes

PEDAL = [(0.1, 0.3), (0.6, 1.9), (1.9, 2.2), (2.4, 2.6), (9, 10)]
PIANO = Notes.of([0.5, 1, 1, 3], [0.8, 2, 1.5, 3.5], [48, 60, 64, 67], pedal=PEDAL)
VOICE = Notes.of([0.5, 1], [0.9, 1.2], [72, 60])


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return read_notes(tmp_path / "a.csv", **options)

    return read_text


def test_columns_follow_only_where_they_are_needed():
    headers = [note_table(notes).split("\n")[0] for notes in (VOICE, PIANO, Notes.of_parts([VOICE, PIANO]))]
    plain, pedal = "onset,offset,pitch,velocity,cents,confidence", ",pedal_offset,pedal_presses"
    assert headers == [plain, plain + pedal, plain + pedal + ",part"]


def test_each_part_comes_back_with_its_own_pedal(read):
    text = note_table(Notes.of_parts([VOICE, PIANO]))
    for (_, found), wanted in zip(read(text).parts(), (VOICE, PIANO), strict=True):
        assert list(found) == list(wanted)
        np.testing.assert_array_equal(found.pedal, wanted.pedal)
    held = [own.offset.tolist() for _, own in read(text, sustained=True).parts()]
    assert held == [[0.9, 1.2], [1.9, 2.2, 1.9, 3.5]]


@pytest.mark.parametrize("row", range(4))
def test_deleting_a_note_leaves_the_others_as_long_as_they_were(read, row):
    lines = note_table(PIANO).splitlines()
    del lines[row + 1]
    assert read("\n".join(lines), sustained=True).offset.tolist() == np.delete(PIANO.sustained().offset, row).tolist()


def test_a_note_that_is_added_needs_no_pedal_cells(read):
    notes = read(note_table(PIANO) + "0.7,0.75,55\n", sustained=True)
    assert notes.offset[notes.pitch == 55] == 1.9 and not notes.pedal_implied


def test_presses_that_were_only_implied_are_not_passed_off_as_known(read):
    assert read(note_table(replace(PIANO, pedal_implied=True))).pedal_implied


@pytest.mark.parametrize(("cells", "parts"), [("2,1,", [1, 0, 0]), ("0,1,1.0", [0, 1, 1]), ("S,A,S", [0, 1, 0])])
def test_parts_may_be_numbered_or_named(read, cells, parts):
    rows = "".join(f"{onset},9,60,{cell}\n" for onset, cell in enumerate(cells.split(",")))
    assert read("onset,offset,pitch,part\n" + rows).part.tolist() == parts


@pytest.mark.parametrize("press", ["2-1", "1", "a-b"])
def test_a_press_that_cannot_be_is_refused(read, press):
    with pytest.raises(InputError, match="line 2: the pedal press"):
        read(f"onset,offset,pitch,pedal_presses\n0,1,60,{press}\n")
