"""The rules that choose each group of columns. `all_columns` applies them in turn."""
