"""The commands that work on a day's files, with no running system."""
