"""Version 0.1.0's command for `python -m amtflow.factory notation DATA`.

It asks only for DATA/performances and DATA/notation, and goes without the folders of sheets that DATA lacks.
"""

import argparse
import sys
from pathlib import Path

from amtflow.core.errors import AmtflowError, describe
from amtflow.core.resources import ASSETS
from amtflow.factory.recipe import SOUNDFONTS, WORK, build, read_recipe


def main() -> None:
    parser = argparse.ArgumentParser("python -m amtflow.factory.notation", description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=ASSETS / "notation.h5", help="default: the shipped file")
    parser.add_argument("--seed", type=int, default=0)
    arguments, recipe = parser.parse_args(), read_recipe("notation")
    for name, source in list(recipe["sheets"].items()):
        if not (folder := arguments.data / source.get("folder", "")).is_dir():
            print(f"{folder}: not found, so nothing is learned from the {name} sheets.", file=sys.stderr)
            del recipe["sheets"][name]
    try:
        build(recipe, soundfonts=SOUNDFONTS, work=WORK, **vars(arguments))
    except (AmtflowError, OSError) as error:
        raise SystemExit(describe(error, "amtflow.factory.notation")) from error


if __name__ == "__main__":
    main()
