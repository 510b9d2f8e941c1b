"""The tighter level of the bound: an LP over whole patterns, whose prices a complete search of layouts certifies."""
