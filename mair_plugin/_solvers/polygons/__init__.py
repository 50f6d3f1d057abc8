"""The largest rectangle in any polygon: branch and bound over the barrier solver. docs/method.md has the proofs."""
