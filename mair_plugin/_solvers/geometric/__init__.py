"""The paper's geometric solvers for convex shapes. They share no numerics with the other solvers."""
