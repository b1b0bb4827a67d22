"""Edge selection by conditional likelihood.

Under a log-density of one- and two-column terms, each column given the rest follows an exponential
family that needs only a one-dimensional sum to normalise. `variables` makes the features,
`regression` fits a column on its neighbours, `independence` tests two columns' residuals against
each other, and `search` repeats the two until the graph agrees with its own tests.
"""
