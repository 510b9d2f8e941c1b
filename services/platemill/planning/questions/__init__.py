"""Questions about a finished plan, answered with the moves of the improvement search."""
