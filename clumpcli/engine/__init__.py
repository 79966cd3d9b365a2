"""The einsum `ij,jk,ki->i` over linked pairs. Nothing here knows a weighting's name."""
