"""The form for small models: a step multiplies a vector by the matrix of a whole word."""
