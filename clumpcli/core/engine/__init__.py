"""The engine computes the einsum `ij,jk,ki->i` over linked pairs. Begin with `contraction.py`."""
