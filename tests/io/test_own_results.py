"""No file is lost but an unedited result."""

import os

import pytest

from amtflow.core.errors import ConfigError
from amtflow.io.own_results import check_writable, is_own, remove_own, result_path


def write(path, text):
    with result_path(path) as temporary:
        temporary.write_text(text)


def visible(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def test_each_edit_is_kept_and_each_unedited_result_is_replaced(tmp_path, caplog):
    path = tmp_path / "bill.pdf"
    for mine in ("the user's own", "an edit"):
        path.write_text(mine)
        assert not is_own(path)
        write(path, "first")
        write(path, "second")
    assert visible(tmp_path) == {
        "bill.pdf": "second",
        "bill.kept-1.pdf": "the user's own",
        "bill.kept-2.pdf": "an edit",
    }
    assert len(caplog.records) == 2 and "bill.kept-2.pdf" in caplog.text


def test_a_users_file_does_not_become_a_result_by_equalling_one(tmp_path):
    (path := tmp_path / "a.csv").write_text("same")
    write(path, "same")
    assert visible(tmp_path) == {"a.csv": "same"} and not is_own(path)


def test_a_write_that_fails_moves_nothing(tmp_path):
    (path := tmp_path / "a.csv").write_text("mine")
    with pytest.raises(ZeroDivisionError), result_path(path) as temporary:
        temporary.write_text(str(1 / 0))
    assert visible(tmp_path) == {"a.csv": "mine"}


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_a_link_is_kept_and_not_written_through(tmp_path):
    (tmp_path / "truth.csv").write_text("truth")
    (tmp_path / "a.csv").symlink_to("truth.csv")
    write(tmp_path / "a.csv", "new")
    assert visible(tmp_path) == {"a.csv": "new", "a.kept-1.csv": "truth", "truth.csv": "truth"}


def test_only_an_unedited_result_is_removed(tmp_path):
    for name in "ab":
        write(tmp_path / name, "result")
    (tmp_path / "b").write_text("edited")
    for name in "ab":
        remove_own(tmp_path / name)
    assert visible(tmp_path) == {"b": "edited"}


def test_a_folder_that_cannot_be_made_is_refused_and_checking_leaves_nothing(tmp_path):
    check_writable(tmp_path / "new" / "deeper")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(ConfigError, match="is a file"):
        check_writable(tmp_path / "file" / "out")


def test_a_read_only_folder_is_refused(tmp_path):
    tmp_path.chmod(0o555)
    if os.access(tmp_path, os.W_OK):
        pytest.skip("this user may write anywhere")
    with pytest.raises(ConfigError, match="cannot be written"):
        check_writable(tmp_path / "out")
