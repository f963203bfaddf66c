"""Linear solvers: the embedded multifrontal one, and PETSc."""
