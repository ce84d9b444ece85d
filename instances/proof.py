"""Where the engines note down why their bounds hold. docs/certificates.md describes the steps."""

from typing import Any


class Proof(list[dict[str, Any]]):
    """Steps that each bound the same instance. The lowest counts, and with none the trivial bound does."""

    def then(self, kind: str, **fields: Any) -> "Proof":
        """Add a step that changes the instance or narrows the case, and return the proof for what it leaves."""
        following = Proof()
        self.append({"kind": kind, **fields, "then": following})
        return following

    def sides(self, kind: str, u: int, v: int) -> tuple["Proof", "Proof"]:
        """Add a branching, and return the proofs for the pair together and for the pair apart."""
        together, apart = Proof(), Proof()
        self.append({"kind": kind, "pair": [int(u), int(v)], "together": together, "apart": apart})
        return together, apart


def then(proof: Proof | None, kind: str, **fields: Any) -> Proof | None:
    """As `Proof.then`, in a run that may keep no proof."""
    return None if proof is None else proof.then(kind, **fields)


def sides(proof: Proof | None, kind: str, u: int, v: int) -> tuple[Proof | None, Proof | None]:
    """As `Proof.sides`, in a run that may keep no proof."""
    return (None, None) if proof is None else proof.sides(kind, u, v)


class ProofPath:
    """The proofs of the open nodes of a depth-first search, by depth."""

    def __init__(self, root: Proof | None) -> None:
        self.proofs = {0: root}
        self.sides: dict[int, tuple[Proof | None, Proof | None]] = {}

    def enter(self, depth: int, pair: Any, side: int) -> None:
        """A new node: the first side (together) or the second of its parent's branching."""
        if side == 0:
            self.sides[depth - 1] = sides(self.proofs[depth - 1], "branch", pair[0], pair[1])
        self.proofs[depth] = self.sides[depth - 1][side]
