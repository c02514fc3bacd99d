"""What is to be solved: the equation, its data and its conditions."""
