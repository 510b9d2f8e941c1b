"""From a row of cells to an order, or to stock."""
