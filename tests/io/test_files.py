import errno
import os

import pytest

from amtflow.core.errors import InputError
from amtflow.io.atomic import atomic_path
from amtflow.io.files import file_size
from amtflow.io.folders import find_files


def test_files_are_found_at_any_depth_in_any_case_and_through_links(tmp_path):
    for name in ("corpus/b.WAV", "corpus/x/a.wav", "corpus/._b.wav", "corpus/.git/c.wav", "corpus/a.txt", "far/d.wav"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    corpus = tmp_path / "corpus"
    for link, target in {
        "corpus/link": "far",
        "corpus/x/up": ".",
        "far/back": "corpus",
        "corpus/me": "corpus/me",
    }.items():
        (tmp_path / link).symlink_to(tmp_path / target)
    found = [path.relative_to(corpus).as_posix() for path in find_files(corpus, {".wav"})]
    assert found == ["b.WAV", "link/d.wav", "x/a.wav"]


def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "a.wav")
    with pytest.raises(InputError, match="pipe"):
        file_size(tmp_path / "a.wav")


def test_a_failed_write_keeps_the_old_file_and_names_it(tmp_path):
    path = tmp_path / "new" / "a.csv"
    with atomic_path(path) as temporary:
        temporary.write_text("old")
        assert not path.exists()
    with pytest.raises(OSError) as caught, atomic_path(path) as temporary:
        temporary.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, str(path))
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_a_file_in_the_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(NotADirectoryError, match="out"), atomic_path(tmp_path / "out" / "a.csv"):
        pass
