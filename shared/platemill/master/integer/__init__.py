"""From the LP's solution to whole numbers."""
