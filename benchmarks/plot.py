"""Plot instances proved against time, one panel for each CSV file that suite.py wrote."""

import argparse
import csv
from pathlib import Path

from matplotlib.figure import Figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("-o", "--output", required=True)
    arguments = parser.parse_args()
    figure = Figure(figsize=(5 * len(arguments.files), 3.6), layout="constrained")
    for axes, path in zip(figure.subplots(1, len(arguments.files), squeeze=False)[0], arguments.files, strict=True):
        with open(path) as file:
            rows = list(csv.DictReader(file))
        end = max(float(row["seconds"]) for row in rows)
        for solver in dict.fromkeys(row["solver"] for row in rows):
            times = sorted(float(row["seconds"]) for row in rows if row["solver"] == solver and row["proved"] == "True")
            axes.step([*times, end], [*range(1, len(times) + 1), len(times)], where="post", label=solver)
        title = f"{path.stem} ({len({row['file'] for row in rows})} files)"
        axes.set(xscale="log", xlabel="seconds for one instance", ylabel="instances proved", title=title)
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    figure.savefig(arguments.output, dpi=90)


if __name__ == "__main__":
    main()
