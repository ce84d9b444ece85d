"""Arrays, sparse matrices, DataFrames and networkx graphs as a Graph or a Matrix."""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.formats.records import Records
from instances.graph import Graph
from instances.limits import check_items
from instances.matrix import Matrix
from instances.weights import Array, narrowest, row_blocks


def _is_a(data: object, module: str, *names: str) -> bool:
    """isinstance, without importing a library that the caller never loaded."""
    return module in sys.modules and isinstance(data, tuple(getattr(sys.modules[module], name) for name in names))


def convert(data: Any, weight: str | None = "weight", first: int = 0) -> Graph | Matrix:
    """Validate the user's data. `weight` names a networkx graph's edge attribute; bare rows count from `first`."""
    if _is_a(data, "networkx", "Graph"):
        return _from_networkx(data, weight)
    if _is_a(data, "scipy.sparse", "sparray", "spmatrix"):
        return _from_sparse(data)
    if _is_a(data, "pandas", "DataFrame"):
        return _from_frame(data)
    if np.ma.is_masked(data):
        raise InputError("the matrix has masked entries; fill them first, with 0 for 'no preference'")
    try:
        values = np.asarray(data)
    except ValueError as error:
        raise InputError("weights must be a square matrix, but its rows differ in length") from error
    if values.ndim == 0:
        raise InputError(f"expected a matrix, a DataFrame, a networkx graph or a path, not {type(data).__name__}")
    return _from_array(values.reshape(0, 0) if values.shape == (0,) else values, range(first, first + len(values)))


def convert_records(data: Any, columns: Sequence[Any] = (), first: int = 0) -> Records:
    """A DataFrame or an array with one object a row. `columns` are a DataFrame's names, or an array's indices."""
    items: Sequence[Hashable]
    if _is_a(data, "pandas", "DataFrame"):
        items, names, cells = (
            tuple(data.index.tolist()),
            data.columns.tolist(),
            data.astype(object).where(data.notna(), None).to_numpy(),
        )
        if len(set(items)) < len(items):
            raise InputError(f"the DataFrame has the label {Counter(items).most_common(1)[0][0]!r} more than once")
    else:
        cells = np.asarray(data, object)
        if cells.ndim != 2:
            raise InputError("expected a table with one object a row, and as many cells in each")
        items, names = range(first, first + len(cells)), None
    check_items(len(cells), "the table", dense=True)
    known = list(range(cells.shape[1])) if names is None else names
    for column in (column for column in columns if column not in known):
        raise InputError(f"the table has no column {column!r}")
    chosen = [known.index(column) for column in columns] or list(range(len(known)))
    return Records(items, names and [names[index] for index in chosen], cells[:, chosen])


def _numbers(values: Array) -> Array:
    """The values as signed integers, float32 or float64."""
    if values.dtype.kind == "O" and all(isinstance(value, Real | Decimal) for value in values.flat):
        values = np.array(values.tolist())
        try:
            values = values.astype(np.float64) if values.dtype.kind == "O" else values
        except OverflowError as error:
            raise InputError("a weight is too large for floating point") from error
    if values.dtype.kind in "bu":
        largest = int(values.max(initial=0))
        return values.astype(narrowest(largest) if largest < 2**63 else np.float64)
    if values.dtype.kind == "f" and values.dtype not in (np.float32, np.float64):
        return values.astype(np.float64)
    if values.dtype.kind not in "if":
        odd = next((value for value in values.flat if not isinstance(value, Real)), values.dtype)
        raise InputError(f"weights must be real numbers, not {odd!r}")
    return values


def finite_numbers(values: Any, describe: Callable[[int], str]) -> Array:
    """A sequence of the user's numbers as an array. `describe` says what the one at an index belongs to."""
    numbers = _numbers(values if isinstance(values, np.ndarray) else np.fromiter(values, object, len(values)))
    for index in np.flatnonzero(~np.isfinite(numbers))[:1]:
        raise InputError(f"{describe(index)} has weight {numbers[index]}, not a finite number")
    return numbers


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"weights must be a square matrix, not one of shape {shape}")


def _from_array(values: Array, items: Sequence[Hashable]) -> Matrix:
    _check_square(values.shape)
    check_items(len(values), "the matrix", dense=True)
    values = _numbers(values)
    for rows in row_blocks(len(values)):
        for i, j in np.argwhere(~np.isfinite(values[rows])) + np.array([rows.start, 0]):
            if i != j:
                raise InputError(f"the weight of ({items[i]}, {items[j]}) is {values[i, j]}, not a finite number")
    return Matrix(items, values)


def _from_frame(frame: Any) -> Matrix:
    _check_square(frame.shape)
    items = tuple(frame.index.tolist())
    if len(set(items)) < len(items):
        raise InputError(f"the DataFrame has the label {Counter(items).most_common(1)[0][0]!r} more than once")
    if set(items) == set(frame.columns):
        frame = frame.iloc[:, frame.columns.get_indexer(frame.index)]
    elif items == tuple(range(len(items))) and frame.columns.is_unique:
        items = tuple(frame.columns.tolist())
    elif list(frame.columns) not in (list(range(len(items))), [str(item) for item in items]):
        raise InputError("the DataFrame's rows and columns must carry the same labels")
    return _from_array(frame.to_numpy(), items)


def _checked(graph: Graph) -> Graph:
    return replace(graph, values=finite_numbers(graph.values, graph.describe))


def _from_sparse(matrix: Any) -> Graph:
    _check_square(matrix.shape)
    check_items(matrix.shape[0], "the matrix")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
    return _checked(Graph(range(matrix.shape[0]), tails, heads, entries.data))


def _from_networkx(network: Any, weight: str | None) -> Graph:
    items = tuple(network)
    index = {item: number for number, item in enumerate(items)}
    edges = list(network.edges(data=weight, default=1)) if weight is not None else [(*e, 1) for e in network.edges()]
    tails = np.array([index[edge[0]] for edge in edges], np.int64)
    heads = np.array([index[edge[1]] for edge in edges], np.int64)
    values = np.fromiter((edge[2] for edge in edges), object, len(edges))
    graph = _checked(Graph(items, tails, heads, values, network.is_directed()))
    return graph.merged("sum") if network.is_multigraph() else graph
