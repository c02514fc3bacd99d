"""Looking at data between the nodes of any grid: what `features` and `breaks` are built from."""
