"""The melt shop's timetable: the scheduling problem, and a quick way to a first solution of it."""
