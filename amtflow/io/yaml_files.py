"""Reading YAML that a person wrote or passed on. It yields plain data and nothing else."""

import re
from pathlib import Path
from typing import Any

import yaml

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.limits import MAX_YAML_BYTES, MAX_YAML_VALUES
from amtflow.io.files import read_text

_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("null", "bool", "int", "float", "str", "seq", "map", "merge")}
_MAX_DEPTH = 50


class _Loader(yaml.SafeLoader):
    """Reads scalars as Hydra does, so that `1e-3` is a number and `2024-01-02` is text."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _PLAIN_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


_Loader.add_implicit_resolver(
    _TAG + "float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the file's mapping, or raise a ConfigError. `${...}` stays text, and Python's tags are refused."""
    try:
        text = read_text(path, limit=MAX_YAML_BYTES)
    except InputError as error:
        raise ConfigError(str(error)) from error
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return {}
        _count_values(root, 0, {})
        value = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = ", ".join(filter(None, (error.context, error.problem)))
        remedy = "Indent with spaces, not tabs." if "'\\t'" in cause else "Correct the YAML."
        raise ConfigError(f"{path}: {line}{cause}. {remedy}") from error
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise ConfigError(f"{path}: line {number}: a character is not valid here. Save the file as UTF-8.") from error
    except RecursionError as error:
        raise ConfigError(f"{path}: is nested more than {_MAX_DEPTH} deep. Correct the YAML.") from error
    except (ValueError, LookupError) as error:
        raise ConfigError(f"{path}: a value does not fit its type ({error}). Correct the YAML.") from error
    if not isinstance(value, dict):
        raise ConfigError(f"{path}: holds no settings. Write one `key: value` on each line.")
    return value


def _count_values(node: yaml.Node, depth: int, counts: dict[int, int]) -> int:
    """Check a node, and return its size with every alias written out, without writing any out."""
    if id(node) in counts:
        return counts[id(node)]
    if depth > _MAX_DEPTH:
        raise RecursionError
    if node.tag not in _PLAIN_TAGS:
        raise _problem(node, f"the tag {node.tag.replace(_TAG, '!!')} is not allowed")
    children = node.value if isinstance(node, yaml.SequenceNode) else []
    if isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _problem(key, "a key is not a plain name")
            if key.value in seen:
                raise _problem(key, f"{key.value} is set twice")
            seen.add(key.value)
            children += [key, value]
    counts[id(node)] = count = 1 + sum(_count_values(child, depth + 1, counts) for child in children)
    if count > MAX_YAML_VALUES:
        raise _problem(node, f"with its aliases written out it passes the limit of {MAX_YAML_VALUES:,} values")
    return count


def _problem(node: yaml.Node, cause: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=node.start_mark)
