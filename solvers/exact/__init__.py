"""What the models share on the way to a proof: blocks of rows, reductions, bounds and cuts."""
