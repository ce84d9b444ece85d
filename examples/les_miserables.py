"""Find the communities of Les Misérables with the highest modularity, and prove that none are better."""

import networkx as nx

import exactcp

graph = nx.les_miserables_graph()
print(f"{len(graph)} characters, {graph.number_of_edges()} links. The first run spends a while compiling.", flush=True)
result = exactcp.solve(exactcp.modularity(graph))

print(f"{result.status}: modularity {result.objective:.6f}, upper bound {result.bound:.6f}, in {result.seconds:.2f} s")
for community in sorted(result.clusters, key=len, reverse=True):
    leading = sorted(community, key=lambda name: (-graph.degree(name, weight="weight"), name))[:5]
    print(f"{len(community):4} around {', '.join(leading)}")
