"""Questions about a finished plan, which the search's own moves answer."""
