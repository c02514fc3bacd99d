"""Problems with physical data, and reference values for them that owe nothing to the solver."""
