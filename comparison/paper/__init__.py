"""The paper's figures 5 to 16, computed from the closed-form theory, and tests of its claims.

`curves` and `maps` compute the data, `panels` holds it and `plots` draws it. `claims` judges the
paper's statements with numbers that `claim_measures` reads off the same data. A name that ends in
``_bar`` is an angle over π, or a dimensionless moment.
"""
