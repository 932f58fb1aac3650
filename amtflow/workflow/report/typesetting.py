"""A table as Markdown, and as LaTeX that fits the width of a column."""

import re
from itertools import product

from amtflow.workflow.report.paper import Cell, Table

_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
_TEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "−": "$-$", "Δ": r"$\Delta$", "†": r"\dag{}"}
_TEX |= {"±": r"$\pm$", "–": "--"} | {letter: f"\\{letter}" for letter in "#$%&_{}"}
_LONGEST_NAME = 18  # in letters; a longer one wraps
_FLOAT = r"""% Needs \usepackage{booktabs}. If it is too wide even in small type, graphicx scales it to fit.
\begin{table}
\centering
\caption{CAPTION}\smallskip
\def\amtflowtable{%
TABULAR}
\setlength{\tabcolsep}{4pt}\sbox0{\footnotesize\amtflowtable}
\ifdim\wd0>\linewidth \setlength{\tabcolsep}{2.5pt}\sbox0{\scriptsize\amtflowtable}\fi
\ifdim\wd0>\linewidth \ifdefined\resizebox \resizebox{\linewidth}{!}{\usebox0}\else \usebox0\fi \else \usebox0\fi
\end{table}
"""


def markdown(table: Table) -> str:
    def cell(own: Cell) -> str:
        text = (f"**{own.text}**" if own.is_best else own.text) + r"\*" * own.differs
        return f"{text} {own.margin}".strip()

    groups = table.groups if len(table.groups) > 1 else [""]
    header = ["System", *(_markdown(f"{group} {column}") for group, column in product(groups, table.columns))]
    rows = ([_markdown(name), *map(cell, cells)] for name, cells in table.rows)
    lines = (f"| {' | '.join(line)} |" for line in (header, [":--", *["--:"] * (len(header) - 1)], *rows))
    return "\n".join([*lines, "", _markdown(table.caption), ""])


def latex(table: Table) -> str:
    """Each interval stands under its figure, which keeps the columns narrow."""

    def cell(own: Cell) -> str:
        text = rf"\textbf{{{_latex(own.text)}}}" if own.is_best else _latex(own.text)
        return text + r"\rlap{*}" * own.differs

    def line(name: str, cells: list[str], end: str = "") -> str:
        return " & ".join([name, *cells]) + r" \\" + end

    width, wraps = len(table.columns), any(len(name) > _LONGEST_NAME for name, _ in table.rows)
    lines = [rf"\begin{{tabular}}{{@{{}}l{'r' * width * len(table.groups)}}}", r"\toprule"]
    if len(table.groups) > 1:
        lines.append(line("", [rf"\multicolumn{{{width}}}{{c}}{{{_latex(group)}}}" for group in table.groups]))
        lines += [rf"\cmidrule(lr){{{2 + n * width}-{1 + (n + 1) * width}}}" for n in range(len(table.groups))]
    lines += [line("System", [*map(_latex, table.columns)] * len(table.groups)), r"\midrule"]
    for name, cells in table.rows:
        first = rf"\parbox[b]{{10em}}{{\raggedright {_breakable(name)}}}" if wraps else _latex(name)
        has_margins = any(own.margin for own in cells)
        lines.append(line(first, [*map(cell, cells)], "[-2pt]" * has_margins))
        lines += [line("", [rf"\tiny {_latex(own.margin)}" for own in cells])] * has_margins
    parts = {"CAPTION": _latex(table.caption), "TABULAR": "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])}
    return re.sub("CAPTION|TABULAR", lambda found: parts[found[0]], _FLOAT)


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*|<&$~]|(?<!\w)_|_(?!\w)|\](?=[(\[])", r"\\\g<0>", " ".join(text.split()))


def _latex(text: str) -> str:
    return "".join(_TEX.get(letter, letter) for letter in " ".join(text.split()))


def _breakable(name: str) -> str:
    return r"\hspace{0pt}".join(map(_latex, re.split(r"(?<=[=/_])(?=\S)", name)))
