"""From the bytes of a file to its text, in Unicode or in a code page."""
