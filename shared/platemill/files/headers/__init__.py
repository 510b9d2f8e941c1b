"""Where a table's header is, and what its words may mean, with what the user has said of them."""
