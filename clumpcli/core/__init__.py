"""The paper, as code: Bartesaghi, Clemente and Grassi's taxonomy of cohesion coefficients.

Nothing here knows of an option, a file or a way to print. A `Network` and a `Recipe` go in, and
arrays of numbers come out. `coefficients.py` opens with an example.

Read in this order:

1. `formulas.py`: each coefficient as a sum of products of three matrices.
2. `network.py`: nodes, layers and arcs.
3. `coefficients.py`: count, sum by scale, and divide.
4. `scales.py`: the sums over layers and nodes.
5. `engine/contraction.py`: the one operation, which is the diagonal of such a product.
6. `engine/matrices.py`, `engine/dense.py` and `engine/triads.py`: the factors, the actual triangles
   and the potential ones.

The rest may be skipped. `engine/pairs.py` (how arcs are stored), `engine/listing.py` and
`engine/plan.py` are only for speed. `engine/jumps.py` and `engine/jump_spans.py` go beyond the
paper. Wherever the code speaks of blocks, several networks are measured at once, again for speed.

Where the paper's definitions are:

    Section 2.1     the multilayer network, M      network.Network
                    the binary tensor A            formulas.POWERS["A"]
                    the complete network F         formulas.F
    Equation 1      the normalising weight         coefficients.choose_normalising_weight
                    M out, M in and M tilde        engine.matrices.Matrices.entries
    Equation 2      the cube roots, M hat          engine.matrices.Matrices.raised
    Equation 3      actual triangles T(i, a)       engine.contraction.closed_terms
    Equation 4      T(i), of a node                scales.Scales.total
    Equation 5      T(a), of a layer               scales.Scales.total
    Equation 6      T, of the network              scales.Scales.total
    Equation 7      potential triangles T^I        formulas.Weighting.potential_central
    Equation 8      potential triangles T^II       formulas.Weighting.potential_end
                    both, without building F       engine.triads.open_terms
    Equation 9      clustering                     formulas.DENOMINATORS["clustering"]
                    its numerator                  formulas.Weighting.clustering
    Equation 10     closure                        formulas.DENOMINATORS["closure"]
                    its numerator                  formulas.Weighting.closure
    Equation 11     clumping                       formulas.DENOMINATORS["clumping"]
                    the division of all three      coefficients.coefficient_tables
    Equation 12     clumping as a weighted mean    follows from 9 to 11, and has no code
    Equation 13     C tilde, after De Domenico     formulas.WEIGHTINGS["dedomenico"]
    Equation 14     C, after Clemente and Grassi   formulas.WEIGHTINGS["clemente-grassi"]
    Equation 15     C hat, after Fagiolo           formulas.WEIGHTINGS["fagiolo"]
    Tables A.1-A.3  out, in, cycle and middleman   formulas.CLASSES
    Table A.4       every weighted coefficient     formulas.WEIGHTINGS
    Table A.5       the same for one class         formulas.expand
    Appendix        the product H1 H2 H3           engine.contraction.contract

Two parts of the paper lie outside this folder. The degrees and strengths of section 2.2 are in
`measures/degree_sums.py`, and `clump reproduce` repeats the experiments of section 5.
"""
