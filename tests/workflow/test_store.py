import errno
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.core.model import AcousticPart, Model
from amtflow.core.notes import Notes
from amtflow.core.signals.evidence import Evidence
from amtflow.workflow import store

FORMAT_1 = Path(__file__).with_name("format_1.h5")
ONSET = "value/onset"
NOTES = Notes.of([0.5, 1], [1, 2], [60, 64.25], velocity=[50, 90], pedal=[(0.75, 1.5)])


def holding(**members):
    return Model({"AcousticPart": AcousticPart(analysis=members)})


def every_kind():
    """What `format_1.h5` holds. Neither may ever change."""
    return holding(
        notes=NOTES,
        evidence=Evidence(16000, 320, 0.04),
        matrix=np.arange(6, dtype=np.float32).reshape(3, 2),
        plain=(None, True, 3, 0.1, "♯", Fraction(2, 3), [1, (2,)], {}),
        odd={"a/b": np.array([True, False]), "": np.zeros((0, 2), np.int16), ".": np.array(1.5, np.float16)},
    )


@pytest.fixture
def path(tmp_path):
    store.save(NOTES, tmp_path / "a.h5")
    return tmp_path / "a.h5"


def edit_layout(path, change):
    with h5py.File(path, "r+") as file:
        layout = change(file["layout"][()].decode())
        del file["layout"], file.attrs["crc32"]
        file["layout"] = np.bytes_(layout)


def test_format_1_keeps_opening():
    members = store.load(FORMAT_1, Model)[AcousticPart].analysis
    assert list(members["notes"]) == [(0.5, 1, 60, 50, 0, 1), (1, 2, 64, 90, 25, 1)]
    assert members["notes"].pedal.tolist() == [[0.75, 1.5]]
    assert members["plain"] == (None, True, 3, 0.1, "♯", Fraction(2, 3), [1, (2,)], {})
    assert store.digest(holding(**members)) == store.digest(every_kind())


def test_every_kind_of_member_survives_a_round_trip(path):
    store.save(every_kind(), path)
    assert store.digest(store.load(path, Model)) == store.digest(every_kind())


@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "i8", "f2", "f4", "f8", "c8"])
def test_arrays_keep_their_type_shape_and_content_in_any_memory_order(dtype, path):
    array = np.random.default_rng(0).integers(0, 3, (4, 6, 5)).astype(dtype)
    members = {"whole": array, "transposed": array.T, "strided": array[::-2, 1], "empty": array[:, :0]}
    store.save(holding(**members), path)
    for name, found in store.load(path, Model)[AcousticPart].analysis.items():
        np.testing.assert_array_equal(found, members[name], strict=True)


def test_the_digest_sees_content_type_and_shape():
    arrays = [np.zeros(4), np.ones(4), np.zeros(4, int), np.zeros((2, 2))]
    assert len({store.digest(holding(x=array)) for array in arrays}) == len(arrays)


def test_a_key_that_would_come_back_as_text_is_refused(path):
    with pytest.raises(TypeError):
        store.save(holding(x={1: 2}), path)


def test_plain_h5py_reads_the_arrays_and_how_they_were_made(path):
    with h5py.File(path) as file:
        assert file["value/pitch"][...].tolist() == [60, 64]
    store.save(Evidence(16000, 320, 0.02), path, settings={"window": "é"})
    with h5py.File(path) as file:
        assert json.loads(file.attrs["settings"]) == {"window": "é"}
        assert [file.attrs[name] for name in ("format_version", "sample_rate", "hop")] == [1, 16000, 320]


def test_a_file_cut_anywhere_is_refused(path):
    data = path.read_bytes()
    for length in [*range(0, len(data), 61), len(data) - 1]:
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"a\.h5: "):
            store.load(path, Notes)


def test_a_flipped_bit_never_changes_the_value_unnoticed(path, capfd):
    data, refused = path.read_bytes(), 0
    for position in range(0, len(data), 7):
        path.write_bytes(data[:position] + bytes([data[position] ^ 1 << position % 8]) + data[position + 1 :])
        try:
            assert store.digest(store.load(path, Notes)) == store.digest(NOTES)
        except InputError as error:
            assert "damaged" in str(error)
            refused += 1
    assert refused > 0.9 * len(data) / 7 and capfd.readouterr() == ("", "")


def virtual(file, other):
    layout = h5py.VirtualLayout((2,), "f8")
    layout[:] = h5py.VirtualSource(other, ONSET, (2,))
    file.create_virtual_dataset(ONSET, layout)


def linked_group(file, other):
    del file["value"]
    file["value"] = h5py.ExternalLink(other, "value")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file, other: file.__setitem__(ONSET, h5py.ExternalLink(other, ONSET)), "is a link"),
        (lambda file, other: file.__setitem__(ONSET, h5py.SoftLink("/value/offset")), "is a link"),
        (linked_group, "is a link"),
        (virtual, "from another file"),
        (lambda file, other: file.create_dataset(ONSET, (2,), "f8", external=[(other, 0, 16)]), "from another file"),
        (
            lambda file, _: file.create_dataset(ONSET, (2,), "f8", compression=32001, allow_unknown_filter=True),
            "compressed",
        ),
        (lambda file, _: file.create_dataset(ONSET, data=["a", "b"]), "not an array of numbers"),
        (lambda file, _: file.create_dataset(ONSET, (10**8,), "f8"), "more data than the file holds"),
        (lambda file, _: file.create_dataset(ONSET, (10**6, 10**6), "f8"), "the limit is 8,000 MB"),
    ],
)
def test_a_file_cannot_reach_outside_itself_or_claim_what_it_lacks(change, cause, path, tmp_path):
    store.save(NOTES, tmp_path / "other.h5")
    with h5py.File(path, "r+") as file:
        del file[ONSET], file.attrs["crc32"]
        change(file, str(tmp_path / "other.h5"))
    with pytest.raises(InputError, match=cause):
        store.load(path, Notes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace('"Notes"', '"builtins.print"'), "holds builtins.print, which is unknown"),
        (lambda text: text.replace('"cents"', '"hand"'), "holds Notes.hand, which is unknown"),
        (lambda text: json.dumps([{"array": ONSET}] * 10_000 + [{"array": "layout"}]), "more data than the file holds"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: '{"fraction": ["1e999999999"]}', "damaged"),
        (lambda text: '{"fraction": [1, 0]}', "damaged"),
        (lambda text: '{"fields": 3}', "damaged"),
    ],
)
def test_a_layout_only_names_known_types(change, cause, path):
    edit_layout(path, change)
    with pytest.raises(InputError, match=cause):
        store.load(path, Notes)


def test_a_later_format_another_type_and_a_foreign_file_are_told_apart(path):
    with pytest.raises(InputError, match="holds Notes, where Model is needed"):
        store.load(path, Model)
    with h5py.File(path, "r+") as file:
        file.attrs.update(format_version=2, amtflow_version="9.0")
    with pytest.raises(InputError, match=r"amtflow 9\.0\. Upgrade"):
        store.load(path, Notes)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="not written by amtflow"):
        store.load(path, Notes)


def test_a_full_disk_gives_an_oserror_and_leaves_the_old_file(path):
    code = """
import pathlib, resource, sys, numpy
from amtflow.core.notes import Notes
from amtflow.workflow import store
for room in (0, 100, 3000, 50_000, 400_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        store.save(Notes.of(numpy.arange(10_000), 1e5, 60), pathlib.Path(sys.argv[1]))
    except OSError as error:
        print(error.errno, error.filename)
"""
    done = subprocess.run([sys.executable, "-Bc", code, path], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [f"{errno.EFBIG} {path}"] * 5 and not done.stderr
    assert list(path.parent.iterdir()) == [path] and len(store.load(path, Notes)) == 2
