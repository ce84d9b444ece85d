"""A clique partitioning problem: labelled items, integer weights, and the way back to the user's terms."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from instances.scaling import Terms
from instances.weights import Array, Weights


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Items to be split into clusters. Made by `read`, `pair_weights`, `modularity`, `editing` and `generate`.

    Attributes:
        items: The user's labels, in input order.
        objective: "weights", "modularity" or "editing".
        notes: How the input was read, and what is odd about it.

    The other attributes are private. An integer value v is `offset + v * unit` in the user's terms; the unit is
    negative where the user minimises. Where the integers do not equal the user's weights, those are kept as `source`:
    no partition is worth more than its integer value, and an optimal one is worth at most `error` units less.
    """

    items: Sequence[Hashable]
    objective: str
    weights: Weights
    unit: Fraction
    offset: Fraction = Fraction(0)
    source: Weights | None = None
    error: int = 0
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Problem({len(self.items)} items, objective={self.objective!r})"

    @property
    def _terms(self) -> Terms:
        return Terms.of(self.unit, self.offset, self.error, self.weights.positive_sum)

    def _evaluate(self, labels: Array) -> float:
        """The objective of a partition, from the input."""
        value = self.weights.value(labels)
        # Without rounding, only forbidding weights differ from the source, and one of them makes the value negative.
        if self.source is None or (not self.error and value >= 0):
            return self._terms.value(value)
        return float(self.offset + Fraction(self.source.value(labels)))
