"""Make a case ready to call, predict its time and memory, and take samples of it."""
