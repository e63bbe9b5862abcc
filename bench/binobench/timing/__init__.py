"""Make a case ready to call, predict how long the call takes, and define a sample."""
