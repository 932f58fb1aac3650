import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from amtflow.core.errors import ConfigError
from amtflow.io.yaml_files import read_yaml

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30))
MERGE_BOMB = "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(40))
WORDS = st.text("abé ♯:#'\n", max_size=8)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("yaml") / "a.yaml"

    def write(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return write


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(VALUES, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]), st.sampled_from(["\n", "\r\n"]))
def test_round_trip_in_any_encoding(file, value, encoding, newline):
    text = yaml.safe_dump({"settings": value}, allow_unicode=True, line_break=newline)
    assert read_yaml(file(text, encoding)) == {"settings": value}


def test_scalars_read_as_in_hydra_and_nothing_is_interpolated(file):
    text = "a: 1e-3\nb: 2024-01-02\nc: ${oc.env:HOME}\nd: &d {x: 1}\ne: {<<: *d, y: 2}\n"
    wanted = {"a": 0.001, "b": "2024-01-02", "c": "${oc.env:HOME}", "d": {"x": 1}, "e": {"x": 1, "y": 2}}
    assert read_yaml(file(text)) == wanted
    assert read_yaml(file("# nothing yet\n")) == {}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: !!python/object/apply:builtins.len [[]]", "line 1: the tag !!python.* is not allowed"),
        (BOMB, "limit of 100,000 values"),
        (MERGE_BOMB, "limit of 100,000 values"),
        ("a: &a [*a]", "nested"),
        ("a: " + "[" * 2000, "nested"),
        ("a: 1\nb: 2\na: 3", "line 3: a is set twice"),
        ("a:\n\tb: 1", "line 2: .*not tabs"),
        ("a: 1\n---\nb: 2", "single document"),
        ("a: !!int x", "does not fit its type"),
        ("a: !!int ''", "does not fit its type"),
        ("- a", "holds no settings"),
        ("#" * 1_000_001, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_the_cause(text, cause, file):
    with pytest.raises(ConfigError, match=rf"a\.yaml: .*{cause}"):
        read_yaml(file(text))


def test_a_value_in_an_unknown_code_page_is_not_guessed(file):
    with pytest.raises(ConfigError, match=r"line 2: .*UTF-8"):
        read_yaml(file("a: 1\nb: é\n", "cp1252"))
