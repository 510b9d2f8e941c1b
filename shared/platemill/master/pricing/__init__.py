"""The column-generation subproblem: new patterns for the master's dual prices."""
