"""From a specification to polynomials, a matrix, a topology or a circuit."""
