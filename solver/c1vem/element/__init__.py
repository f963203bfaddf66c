"""The enhanced C1 virtual element: unknowns, projectors and quadrature."""
