"""A table's rows as orders or as stock, once its columns are known."""
