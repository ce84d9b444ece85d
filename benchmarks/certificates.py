"""What a certificate costs: the solve with and without one, its size, and the time to check it."""

import sys
import tempfile
from pathlib import Path

import common

import exactcp


def main():
    parser = common.parser(__doc__)
    parser.add_argument("patterns", nargs="+")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--skip", action="append", default=[], metavar="PATTERN")
    arguments = parser.parse_args()
    skipped = common.select(arguments.data, arguments.skip)
    options = {"method": arguments.method, "time_limit": arguments.time_limit, "threads": arguments.threads}
    costs, slow, rejected, proved = [], 0, 0, 0
    common.warm_up(arguments.method)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof"
        for method in ("columns", "cuts", "chains"):
            exactcp.solve(
                matrix := exactcp.generate("set1", 17 if method == "chains" else 36, q=99),
                method=method,
                certificate=path,
                time_limit=1,
            )
            exactcp.verify(matrix, path)
        common.line("file", "verdict", "objective", "solve", "with certificate", "check", "kB")
        for row in common.select(arguments.data, arguments.patterns):
            if row in skipped:
                continue
            problem = common.read(row)
            plain = common.timed(exactcp.solve, problem, **options)[1]
            result, writing = common.timed(exactcp.solve, problem, certificate=path, **options)
            verdict, checking = common.timed(exactcp.verify, problem, path)
            costs.append(writing / plain)
            proved += verdict.status == "optimal"
            rejected += not verdict or verdict.bound != result.bound or bool(common.faults(row, verdict))
            slow += checking > max(3 * plain, 2)
            common.line(
                row["file"],
                verdict.reason or verdict.status,
                verdict.objective,
                plain,
                writing,
                checking,
                path.stat().st_size // 1000,
            )
    print(f"\n{len(costs)} files, {proved} verified as optimal, {rejected} rejected or wrong")
    print(f"time with a certificate over time without, geometric mean: {common.geometric_mean(costs):.3f}")
    print(f"checks that took more than 3 times the solve and more than 2 s: {slow}")
    sys.exit(rejected > 0)


if __name__ == "__main__":
    main()
