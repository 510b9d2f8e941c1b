"""The search for the best timetable: simulated annealing, and then CP-SAT."""
