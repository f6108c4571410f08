"""What Method ▸ Write a Template writes."""

TEMPLATE = '''"""A method for mbsviz. Save this file, and the window runs it again."""

import itertools

import numpy as np


def steps(problem):
    """Minimise f(x) = max f_i(x). Yield x once for each step.

    problem.n, problem.d    how many functions, and how many variables
    problem.eps             the accuracy that is asked for
    problem.start           where to begin
    problem.values(x)       the n numbers f_i(x); for points, the squared distances
    problem.gradients(x)    their gradients, of shape (n, d)
    problem.points          a copy of the points, if the problem has any
    """
    x = problem.start
    weights = np.zeros(problem.n)
    for t in itertools.count(1):
        worst = problem.values(x).argmax()
        weights[worst] += t

        # Weights that are not negative prove a lower bound. If you yield x alone, it is scored
        # against newton's bound.
        yield x, weights

        # A subgradient step. 1 / (t + 1) suits plain points, whose f_i all curve by 2.
        x = x - problem.gradients(x)[worst] / (t + 1)
'''
