"""The engine computes the einsum `ij,jk,ki->i` over linked pairs, whatever the weighting."""
