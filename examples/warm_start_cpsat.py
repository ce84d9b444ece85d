"""Warm-start a CP-SAT model that you wrote yourself: seat twelve guests at three tables of four."""

import itertools

from ortools.sat.python import cp_model

import exactcp

liking = exactcp.generate("set1", 12, seed=1)
guests, tables = range(12), range(3)

model = cp_model.CpModel()
seated = {(guest, table): model.new_bool_var(f"{guest} at {table}") for guest in guests for table in tables}
together = {pair: model.new_bool_var(f"{pair}") for pair in itertools.combinations(guests, 2)}
for guest in guests:
    model.add_exactly_one(seated[guest, table] for table in tables)
for table in tables:
    model.add(sum(seated[guest, table] for guest in guests) == 4).with_name(f"four at table {table}")
    for (a, b), same in together.items():
        model.add(seated[a, table] == seated[b, table]).only_enforce_if(same)
        model.add_bool_or(~seated[a, table], ~seated[b, table], same)
model.maximize(sum(int(liking[pair]) * same for pair, same in together.items()))

start = exactcp.search(liking, min_size=4, max_size=4)
broken = exactcp.warm_start(model, start, pairs=together, assignments=seated)
solver = cp_model.CpSolver()
status = solver.solve(model)
print(f"the start is worth {start.objective} and breaks {len(broken)} rows")
print(solver.status_name(status).lower(), solver.objective_value)
