"""Add a rule of your own to the triangle ILP in PuLP, and let CBC start from a heuristic partition."""

import exactcp

weights = exactcp.generate("set1", 12, seed=1)
model = exactcp.to_pulp(weights, start=exactcp.search(weights, max_size=4), max_size=4)
model.native += model.pair(0, 1) + model.pair(2, 3) <= 1, "not_both"
result = model.solve(time_limit=60)
print(result.status, result.objective, result.clusters)
