"""The algorithms. They work on flat arrays in memory and do no I/O."""
