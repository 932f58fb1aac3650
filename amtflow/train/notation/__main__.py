"""Rebuild the parameters of the notate step: python -m amtflow.train.notation DATA

DATA/performances holds <name>.mid and <name>.beats.tsv, and DATA/notation holds <name>.mxl, all from ASAP.
"""

import argparse
from pathlib import Path

from amtflow.core.errors import AmtflowError
from amtflow.io.atomic import atomic_path
from amtflow.notate.fitted import SHIPPED
from amtflow.train.notation.fitting import CREDIT, fit, read_lessons


def main() -> None:
    parser = argparse.ArgumentParser("python -m amtflow.train.notation", description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED, help="default: the shipped file")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    try:
        fitted = fit(list(read_lessons(arguments.data, arguments.seed).values()), arguments.seed)
    except AmtflowError as error:
        raise SystemExit(str(error)) from error
    with atomic_path(arguments.output) as temporary:
        fitted.save(temporary, CREDIT)


if __name__ == "__main__":
    main()
