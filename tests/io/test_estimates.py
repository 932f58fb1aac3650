import pytest

from amtflow.io.corpora.estimates import pair_names


@pytest.mark.parametrize(
    ("names", "files", "expected"),
    [
        ("a/x b/x", "a/x b/x", "a/x b/x"),
        ("2004/x 2006/y", "x y", "x y"),
        ("a/x b/x y", "x y", "- - y"),
        ("take take_2", "take_basic_pitch take_2_basic_pitch", "take_basic_pitch take_2_basic_pitch"),
        ("take take_b", "take_basic_pitch take_b_basic_pitch", "take_basic_pitch take_b_basic_pitch"),
        ("take", "take_2", "-"),
        ("take", "take_old take", "take"),
        ("one two three", "one_slow two.wav three.wav", "- two.wav three.wav"),
    ],
)
def test_names_are_paired_by_path_or_unique_stem_with_one_ending(names, files, expected):
    paired = pair_names(names.split(), {name: name for name in files.split()})
    assert [paired.get(name, "-") for name in names.split()] == expected.split()
