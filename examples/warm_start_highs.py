"""Add a rule of your own to the triangle ILP in HiGHS, and start it from a heuristic partition."""

import exactcp

weights = exactcp.generate("set1", 12, seed=1)
model = exactcp.to_highs(weights, start=exactcp.search(weights))
model.native.addConstr(model.pair(0, 1) + model.pair(2, 3) <= 1, name="not_both")
result = model.solve(time_limit=60)
print(result.status, result.objective, result.clusters)
