"""Models learnt from a table: ANFIS, beside ARX and persistence. `fit` has the stages."""
