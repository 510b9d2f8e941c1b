"""From dropped files to a day: the user's corrections, and the readers in a process of their own."""
