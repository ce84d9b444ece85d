"""Cold against warm runs of each MIP solver on the full triangle ILP, and the time to build a 100-item model."""

import common

import exactcp

BUILDERS = {"HiGHS": exactcp.to_highs, "CBC": exactcp.to_pulp, "CP-SAT": exactcp.to_cpsat}


def main():
    parser = common.parser(__doc__)
    parser.add_argument("patterns", nargs="+")
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    large = exactcp.generate("set1", 100)
    start = exactcp.search(large)
    for name, build in BUILDERS.items():
        build([[0, 1], [1, 0]], start=[0, 0])
        print(f"100 items reach {name} in {common.timed(build, large, start=start)[1]:.2f} s")
    common.line("file", "solver", "cold: seconds, objective, gap", "warm: seconds, objective, gap")
    for row in common.select(arguments.data, arguments.patterns):
        problem = common.read(row)
        start = exactcp.search(problem)
        for name, build in BUILDERS.items():
            results = [build(problem, start=given).solve(time_limit=arguments.time_limit) for given in (None, start)]
            gaps = ["no bound" if result.gap is None else f"{result.gap:.1%}" for result in results]
            common.line(
                row["file"],
                name,
                *(f"{r.seconds:.1f}, {r.objective}, {gap}" for r, gap in zip(results, gaps, strict=True)),
            )


if __name__ == "__main__":
    main()
