"""What Run ▸ Method ▸ Write a Template writes."""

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

_SMOOTHED = '''"""{title} for mbsviz. Save this file, and the window runs it again."""

import numpy as np


def steps(problem, s, {parameters}):
    """Each keyword with a number is a slider, and each with a bool is a tick. s is the s slider."""
    x = problem.start
{start}
    for t in range(1, 3001):
        # The gradient of the smoothed maximum, log(sum(exp(s f))) / s.
        values = problem.values(x)
        weights = np.exp(s * (values - values.max()))
        weights /= weights.sum()
        gradient = weights @ problem.gradients(x)

{step}
'''
HEAVY_BALL = _SMOOTHED.format(
    title="Polyak's heavy ball",
    parameters="rate=0.002, beta=0.9, restart=False",
    start="    velocity = np.zeros(problem.d)",
    step="""        if restart and gradient @ velocity > 0:
            velocity = np.zeros(problem.d)
        velocity = beta * velocity - rate * gradient

        # Debug lists every variable. Notes add to them, and one of length d is an arrow.
        yield x, weights, {"velocity": velocity, "slope": np.linalg.norm(gradient)}
        x = x + velocity""",
).replace("for t in", "for _ in")
ADAM = _SMOOTHED.format(
    title="Kingma and Ba's Adam",
    parameters="rate=0.1, beta1=0.9, beta2=0.999",
    start="    mean, square = np.zeros(problem.d), np.zeros(problem.d)",
    step="""        mean = beta1 * mean + (1 - beta1) * gradient
        square = beta2 * square + (1 - beta2) * gradient**2
        scale = np.sqrt(square / (1 - beta2**t)) + 1e-12
        step = -rate * mean / (1 - beta1**t) / scale

        # Debug lists every variable. Notes add to them, and one of length d is an arrow.
        yield x, weights, {"step": step, "largest scale": scale.max()}
        x = x + step""",
)
