"""One proof on a local Dask cluster of one worker process, and of two."""

import common
from distributed import Client, LocalCluster

import exactcp


def main():
    parser = common.parser(__doc__)
    parser.add_argument("patterns", nargs="+")
    arguments = parser.parse_args()
    common.warm_up()
    common.line("file", "one worker", "two workers", "speed-up")
    for row in common.select(arguments.data, arguments.patterns):
        seconds = []
        for workers in (1, 2):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=50,
            )
            with cluster, Client(cluster) as client:
                exactcp.solve(common.read(row), executor=client, time_limit=4)  # The workers load their kernels.
                client.run(int)
                result, taken = common.timed(exactcp.solve, common.read(row), executor=client)
            assert result.status == "optimal" and not common.faults(row, result)
            seconds.append(taken)
        common.line(row["file"], *seconds, seconds[0] / seconds[1])


if __name__ == "__main__":
    main()
