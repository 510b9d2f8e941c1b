"""Planning a changed day from an earlier plan."""
