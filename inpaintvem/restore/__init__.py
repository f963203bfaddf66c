"""From a bilevel image and its mask to a restored image. Importing this package loads no numba."""
