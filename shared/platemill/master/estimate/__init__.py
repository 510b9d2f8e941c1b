"""An estimate of what template filling would make of some pools, ten thousand times sooner than filling them."""
