"""NMI of both consensus methods, set up as in Section 7 of the RRWL paper: k-means and complete linkage for nine k."""

import statistics

import common
import numpy as np
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.datasets import load_iris
from sklearn.metrics import normalized_mutual_info_score

import exactcp

PAPER = {"iris": 0.700, "zoo": 0.716, "vowel": 0.429, "Semeion": 0.553}


def data_sets(tables):
    """Name, features, classes, and the paper's least k."""
    zoo = np.loadtxt(tables / "zoo.data", delimiter=",", skiprows=1, usecols=range(1, 18))
    vowel, semeion = np.loadtxt(tables / "vowel-context.data", delimiter=","), np.loadtxt(tables / "semeion.data.gz")
    yield "iris", *load_iris(return_X_y=True), 2
    yield "zoo", zoo[:, :-1], zoo[:, -1], 3
    yield "vowel", vowel[:, 3:-1], vowel[:, -1], 7
    yield "Semeion", semeion[:, :256], semeion[:, 256:].argmax(axis=1), 6


def main():
    parser = common.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=1)
    arguments = parser.parse_args()
    common.line("data", "cliques", "proved", "median", "proved", "the paper's Table 8")
    for name, features, classes, least in data_sets(arguments.data / "tables"):
        linked = [AgglomerativeClustering(k, linkage="complete").fit_predict(features) for k in range(least, least + 9)]
        runs = [
            linked + [KMeans(k, n_init=1, random_state=seed).fit_predict(features) for k in range(least, least + 9)]
            for seed in range(arguments.seeds)
        ]
        cells = []
        for options in ({"method": "cliques", "features": features}, {"method": "median"}):
            results = [exactcp.consensus(run, time_limit=arguments.time_limit, **options) for run in runs]
            scores = [
                normalized_mutual_info_score(classes, result.labels, average_method="geometric") for result in results
            ]
            cells += [
                f"{statistics.mean(scores):.3f}",
                f"{sum(result.status == 'optimal' for result in results)} of {len(runs)}",
            ]
        common.line(name, *cells, PAPER[name])


if __name__ == "__main__":
    main()
