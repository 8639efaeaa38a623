"""One algorithm a file: declare, read, call the solvers, write."""
