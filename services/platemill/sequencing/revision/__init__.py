"""Better cast templates, by simulated annealing on an estimate of what filling them would give."""
