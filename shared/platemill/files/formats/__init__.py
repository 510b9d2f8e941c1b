"""From the bytes of a file, of any type that we read, to grids of cells."""
