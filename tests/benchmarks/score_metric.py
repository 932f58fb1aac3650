"""Refit the score metric's regression on Cogliati and Duan's rated scores.

    python -m tests.benchmarks.score_metric DATA

DATA holds `rated-scores`: the references K-n.mxl, their transcriptions, a CSV for each rater, and key.txt.
"""

import csv
import re

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from amtflow.evaluate.score_metrics import RATINGS, WEIGHTS
from amtflow.workflow.scoring import score_figures
from tests.benchmarks.common import data_parser, print_table

PUBLISHED = (0.558, 0.534, 0.601)
INITIALS = {"lilypond": "C", "finale": "F", "garageband": "G", "musescore": "M"}


def read_ratings(folder):
    """Return each transcription's name, such as M-8, with the three ratings, each the mean over the raters."""
    key = re.findall(r"((\d+)-\d)\.pdf (\w+)", (folder / "key.txt").read_text())
    raters = []
    for path in sorted(folder.glob("*.csv")):
        rows = {row[0]: row[1:4] for row in csv.reader(path.read_text(encoding="latin-1").splitlines()) if row}
        raters.append([[float(cell) for cell in rows[sheet]] for sheet, _, _ in key])
    names = [f"{INITIALS[program]}-{int(excerpt)}" for _, excerpt, program in key]
    return dict(zip(names, np.mean(raters, axis=0), strict=True))


def main():
    folder = data_parser(__doc__).parse_args().data / "rated-scores"
    ratings = {name: rating for name, rating in read_ratings(folder).items() if (folder / f"{name}.mxl").exists()}
    excerpts = [name[2:] for name in ratings]
    figures = [score_figures(folder / f"K-{name[2:]}.mxl", folder / f"{name}.mxl") for name in ratings]
    errors = np.array([[each[name] for name in WEIGHTS] for each in figures])
    rated = np.array(list(ratings.values()))

    def r2(predicted):
        return r2_score(rated, np.clip(predicted, 1, 10), multioutput="raw_values")

    rows = [["Published, on 76", *PUBLISHED]]
    shipped = LinearRegression(positive=True)
    for name, model, inputs in [("Linear", LinearRegression(), errors), ("Square roots", shipped, -np.sqrt(errors))]:
        held_out = cross_val_predict(model, inputs, rated, groups=excerpts, cv=LeaveOneGroupOut())
        rows += [[name, *r2(model.fit(inputs, rated).predict(inputs))], [f"{name}, excerpt held out", *r2(held_out)]]
    rows.append(["The shipped weights", *r2([[each[name] for name in RATINGS] for each in figures])])
    print_table([f"R² on {len(rated)} transcriptions", *RATINGS], rows)
    weights = zip(["intercept", *WEIGHTS], [shipped.intercept_, *shipped.coef_.T], strict=True)
    print_table(["Square roots: weights", *RATINGS], [[name, *row] for name, row in weights])


if __name__ == "__main__":
    main()
