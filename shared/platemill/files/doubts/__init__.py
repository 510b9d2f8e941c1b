"""Where the cells speak against the plain reading, the user is asked. A weaker doubt is a warning."""
