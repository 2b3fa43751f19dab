"""Functions that a Python export carries with it, as they stand here."""

# mypy: allow-untyped-defs

import numpy as np
from scipy import special


def floats(**named):
    """The arguments as float arrays, which must be finite."""
    arrays = [np.asarray(value, dtype=float) for value in named.values()]
    for name, array in zip(named, arrays, strict=True):
        require(np.isfinite(array), f"{name} must be a finite number")
    return arrays


def require(condition, message):
    if not np.all(condition):
        raise ValueError(message)


def at_most(a, b):
    """a <= b, where a difference that rounding explains is a tie."""
    return a - b <= 2.0**-51 * np.abs(b)


def chance_at_most(a, b):
    """a <= b for probabilities, where a difference that the rounding of 1 - p explains is a tie."""
    return a - b <= np.minimum(2.0**-51, 1e-6 * b)


def normal_pdf(z):
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def student_pdf(nu, x):
    return special.poch(nu / 2, 0.5) / np.sqrt(np.pi * nu) * np.exp(-(nu + 1) / 2 * np.log1p(x * x / nu))


def student_quantile(nu, p):
    """Student's t quantile, from the beta law: stdtrit loses digits in the middle and in far tails."""
    outside = 2 * np.minimum(p, 1 - p)
    far = special.betaincinv(nu / 2, 0.5, outside)
    near = special.betainccinv(0.5, nu / 2, outside)
    power_law = (outside * nu / 2 * special.beta(nu / 2, 0.5)) ** (-1 / nu)
    return np.sign(p - 0.5) * np.sqrt(nu) * np.where(power_law > 1e20, power_law, np.sqrt(near / far))


def upper_gamma(a, x):
    """The integral of t**(a - 1) * exp(-t) from x upwards, for any real a."""
    steps = np.maximum(np.ceil(-a), 0)
    top = a + steps
    value = np.where(top == 0, special.exp1(x), special.gamma(top) * special.gammaincc(top, x))
    for step in range(1, int(np.max(steps, initial=0)) + 1):
        value = np.where(step <= steps, (value - x ** (top - step) * np.exp(-x)) / (top - step), value)
    # The recurrence cancels for large x, where the continued fraction converges.
    rest = 0
    for n in range(100, 0, -1):
        rest = n * (a - n) / (x + 2 * n + 1 - a + rest)
    return np.where((a <= 0) & (x > 2), x**a * np.exp(-x) / (x + 1 - a + rest), value)


def lower_beta(a, b, x):
    """The integral of t**(a - 1) * (1 - t)**(b - 1) from 0 to x, for any real b."""
    series = x**a / a * special.hyp2f1(a, 1 - b, a + 1, x)
    return np.where(b > 0, special.beta(a, b) * special.betainc(a, b, x), series)


def lambert_w(x, branch=0):
    """A real branch of Lambert's W. An x that rounding has put below -1/e counts as -1/e."""
    root = np.sqrt(2 * np.maximum(np.e * x + 1, 0)) * (1 if branch == 0 else -1)
    near = -1 + root * (1 - root * (1 / 3 - root * (11 / 72 - root * 43 / 540)))
    return np.where(np.abs(root) < 1e-3, near, special.lambertw(x, int(branch), tol=1e-14).real)


def sine_integral(x):
    return special.sici(x)[0]


def cosine_integral(x):
    return special.sici(x)[1]
