"""One node's convex problem: its inequalities, their solve, and the bound that its multipliers prove."""
