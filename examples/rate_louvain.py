"""How far from the best is a partition that Louvain found?"""

import networkx as nx

import exactcp

graph = nx.karate_club_graph()
communities = nx.community.louvain_communities(graph, seed=2)
result = exactcp.bound(exactcp.modularity(graph), partition=communities)
print(f"Louvain reaches {result.objective:.4f}; nothing can exceed {result.bound:.4f}; the gap is {result.gap:.2%}")
