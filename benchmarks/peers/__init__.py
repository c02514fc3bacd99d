"""The solvers that are compared. Each module has `settings(case)`, `solve(case, setting)` and `sample(...)`."""
