"""Laws from the reliability, actuarial and finance literature, each with a twin written in mpmath.

The twin is the independent route: VaR comes from bisection on it, and CVaR from quadrature.
"""

from dataclasses import dataclass
from fractions import Fraction

from mpmath import atan, cos, cosh, erfc, exp, gamma, inf, log, mp, mpf, ncdf, npdf, pi, quad, sin, sqrt


@dataclass(frozen=True)
class Entry:
    name: str
    model: str
    values: dict
    twin: object  # the typed function, of its variable and the values in order
    ends: tuple = (0, inf)  # the support at these values, with any kinks between
    closed: tuple = ("VaR", "CVaR")


def law(name, model, values, twin, ends=(0, inf), closed=("VaR", "CVaR")):
    pairs = (pair.split("=") for pair in values.split())
    return Entry(name, model, {key: Fraction(value) for key, value in pairs}, twin, ends, closed)


LINE, UNIT = (-inf, 0, inf), (0, 1)
LAWS = [
    law(
        "exponentiated exponential",
        "F(x) = (1 - exp(-b*x))^a for x >= 0 where a > 0, b > 0",
        "a=5/2 b=3",
        lambda x, a, b: (1 - exp(-b * x)) ** a,
    ),
    law(
        "Nadarajah-Haghighi",
        "S(x) = exp(1 - (1 + b*x)^a) for x >= 0 where a > 0, b > 0",
        "a=2/3 b=2",
        lambda x, a, b: exp(1 - (1 + b * x) ** a),
    ),
    law(
        "linear hazard",
        "S(x) = exp(-a*x - b*x^2/2) for x >= 0 where a > 0, b > 0",
        "a=1/2 b=3",
        lambda x, a, b: exp(-a * x - b * x**2 / 2),
    ),
    law(
        "Makeham",
        "S(x) = exp(-A*x - B*(c^x - 1)/ln(c)) for x >= 0 where A > 0, B > 0, c > 1",
        "A=1/10 B=1/5 c=3/2",
        lambda x, A, B, c: exp(-A * x - B * (c**x - 1) / log(c)),
        (0, 5, 30),
    ),
    law(
        "Marshall-Olkin exponential",
        "S(x) = a*exp(-x)/(1 - (1 - a)*exp(-x)) for x >= 0 where a > 0",
        "a=3",
        lambda x, a: a * exp(-x) / (1 - (1 - a) * exp(-x)),
    ),
    law(
        "half-logistic",
        "F(x) = (1 - exp(-x/s))/(1 + exp(-x/s)) for x >= 0 where s > 0",
        "s=2",
        lambda x, s: (1 - exp(-x / s)) / (1 + exp(-x / s)),
    ),
    law(
        "Chen",
        "F(x) = 1 - exp(k*(1 - exp(x^b))) for x >= 0 where k > 0, b > 0",
        "k=1/2 b=3/2",
        lambda x, k, b: 1 - exp(k * (1 - exp(x**b))),
        (0, 1, 4),
        ("VaR",),
    ),
    law(
        "Birnbaum-Saunders",
        "F(x) = Phi((sqrt(x/b) - sqrt(b/x))/a) for x > 0 where a > 0, b > 0",
        "a=1/2 b=2",
        lambda x, a, b: ncdf((sqrt(x / b) - sqrt(b / x)) / a),
        closed=("VaR",),
    ),
    law(
        "Johnson SU",
        "F(x) = Phi(g + d*asinh(x)) where d > 0",
        "g=-1/2 d=3/2",
        lambda x, g, d: ncdf(g + d * mp.asinh(x)),
        LINE,
    ),
    law(
        "Johnson SB",
        "F(x) = Phi(g + d*ln(x/(1 - x))) for 0 < x < 1 where d > 0",
        "g=1/2 d=2",
        lambda x, g, d: ncdf(g + d * log(x / (1 - x))),
        UNIT,
        ("VaR",),
    ),
    law(
        "Vasicek",
        "F(x) = Phi((sqrt(1 - r)*Phi^-1(x) - k)/sqrt(r)) for 0 < x < 1 where 0 < r < 1",
        "r=1/5 k=-2",
        lambda x, r, k: ncdf((sqrt(1 - r) * sqrt(2) * mp.erfinv(2 * x - 1) - k) / sqrt(r)),
        (0, 0.1, 0.999999),
        ("VaR",),
    ),
    law(
        "Maxwell",
        "f(x) = sqrt(2/pi)*x^2*exp(-x^2/(2*a^2))/a^3 for x > 0 where a > 0",
        "a=3/2",
        lambda x, a: sqrt(2 / pi) * x**2 * exp(-(x**2) / (2 * a**2)) / a**3,
    ),
    law(
        "Nakagami",
        "f(x) = 2*m^m/(Gamma(m)*w^m)*x^(2*m - 1)*exp(-m*x^2/w) for x > 0 where m > 0, w > 0",
        "m=3/2 w=2",
        lambda x, m, w: 2 * m**m / (gamma(m) * w**m) * x ** (2 * m - 1) * exp(-m * x**2 / w),
    ),
    law(
        "generalized gamma",
        "f(x) = c*x^(d - 1)*exp(-(x/a)^c)/(a^d*Gamma(d/c)) for x > 0 where a > 0, c > 0, d > 0",
        "a=2 c=3/2 d=3",
        lambda x, a, c, d: c * x ** (d - 1) * exp(-((x / a) ** c)) / (a**d * gamma(d / c)),
    ),
    law(
        "Levy",
        "f(x) = sqrt(c/(2*pi))*exp(-c/(2*x))/x^(3/2) for x > 0 where c > 0",
        "c=2",
        lambda x, c: sqrt(c / (2 * pi)) * exp(-c / (2 * x)) / x**1.5,
    ),
    law(
        "log-gamma",
        "f(x) = b^a*ln(x)^(a - 1)*x^(-b - 1)/Gamma(a) for x > 1 where a > 0, b > 1",
        "a=2 b=4",
        lambda x, a, b: b**a * log(x) ** (a - 1) * x ** (-b - 1) / gamma(a),
        (1, inf),
    ),
    law(
        "beta prime",
        "f(x) = x^(a - 1)*(1 + x)^(-a - b)/Beta(a, b) for x > 0 where a > 0, b > 1",
        "a=2 b=4",
        lambda x, a, b: x ** (a - 1) * (1 + x) ** (-a - b) / mp.beta(a, b),
    ),
    law(
        "arcsine",
        "f(x) = 1/(pi*sqrt(x*(1 - x))) for 0 < x < 1",
        "",
        lambda x: 1 / (pi * sqrt(x * (1 - x))),
        UNIT,
    ),
    law(
        "semicircle",
        "f(x) = 2*sqrt(R^2 - x^2)/(pi*R^2) for -R < x < R where R > 0",
        "R=2",
        lambda x, R: 2 * sqrt(R**2 - x**2) / (pi * R**2),
        (-2, 2),
    ),
    law("Epanechnikov", "f(x) = 3*(1 - x^2)/4 for -1 <= x <= 1", "", lambda x: 3 * (1 - x**2) / 4, (-1, 1)),
    law(
        "hyperbolic secant",
        "f(x) = 1/(2*cosh(pi*x/2))",
        "",
        lambda x: 1 / (2 * cosh(pi * x / 2)),
        LINE,
        ("VaR",),
    ),
    law(
        "raised cosine",
        "f(x) = (1 + cos(x))/(2*pi) for -pi <= x <= pi",
        "",
        lambda x: (1 + cos(x)) / (2 * pi),
        (-pi, pi),
        (),
    ),
    law(
        "Erlang 3",
        "S(x) = (1 + b*x + (b*x)^2/2)*exp(-b*x) for x >= 0 where b > 0",
        "b=2",
        lambda x, b: (1 + b * x + (b * x) ** 2 / 2) * exp(-b * x),
    ),
    law(
        "hyperexponential",
        "S(x) = w*exp(-x) + (1 - w)*exp(-2*x) for x >= 0 where 0 < w < 1",
        "w=1/3",
        lambda x, w: w * exp(-x) + (1 - w) * exp(-2 * x),
    ),
    law(
        "transmuted exponential",
        "F(x) = (1 - exp(-x))*(1 + k*exp(-x)) for x >= 0 where -1 < k < 1",
        "k=-1/2",
        lambda x, k: (1 - exp(-x)) * (1 + k * exp(-x)),
    ),
    law(
        "Topp-Leone",
        "F(x) = (2*x - x^2)^a for 0 <= x <= 1 where a > 0",
        "a=3/2",
        lambda x, a: (2 * x - x**2) ** a,
        UNIT,
    ),
    law(
        "Benini",
        "F(x) = 1 - exp(-b*ln(x/s)^2) for x >= s where b > 0, s > 0",
        "b=2 s=3",
        lambda x, b, s: 1 - exp(-b * log(x / s) ** 2),
        (3, inf),
    ),
    law(
        "Benktander II",
        "S(x) = x^(b - 1)*exp(a*(1 - x^b)/b) for x >= 1 where a > 0, 0 < b < 1",
        "a=2 b=1/2",
        lambda x, a, b: x ** (b - 1) * exp(a * (1 - x**b) / b),
        (1, inf),
    ),
    law(
        "tapered Pareto",
        "S(x) = x^(-a)*exp((1 - x)/c) for x >= 1 where a > 0, c > 0",
        "a=3/2 c=5",
        lambda x, a, c: x**-a * exp((1 - x) / c),
        (1, inf),
    ),
    law(
        "bounded Pareto",
        "F(x) = (1 - (l/x)^a)/(1 - (l/h)^a) for l <= x <= h where 0 < l < h, a > 0",
        "l=1 h=50 a=1",
        lambda x, low, h, a: (1 - (low / x) ** a) / (1 - (low / h) ** a),
        (1, 50),
    ),
    law(
        "log-uniform",
        "f(x) = 1/(x*ln(b/a)) for a <= x <= b where 0 < a < b",
        "a=2 b=9",
        lambda x, a, b: 1 / (x * log(b / a)),
        (2, 9),
    ),
    law(
        "log-Laplace",
        "F(x) = x^b/2 for 0 < x < 1; 1 - x^(-b)/2 for x >= 1 where b > 1",
        "b=3",
        lambda x, b: x**b / 2 if x < 1 else 1 - x**-b / 2,
        (0, 1, inf),
    ),
    law(
        "asymmetric Laplace",
        "f(x) = a*b/(a + b)*exp(a*x) for x < 0; a*b/(a + b)*exp(-b*x) for x >= 0 where a > 0, b > 0",
        "a=2 b=1/2",
        lambda x, a, b: a * b / (a + b) * exp(a * x if x < 0 else -b * x),
        LINE,
    ),
    law(
        "spliced",
        "S(x) = exp(-x) for 0 <= x < 2; exp(-2)*(2/x)^a for x >= 2 where a > 1",
        "a=5/2",
        lambda x, a: exp(-x) if x < 2 else exp(-2) * (2 / x) ** a,
        (0, 2, inf),
    ),
    law(
        "t with 2 degrees",
        "F(x) = 1/2 + x/(2*sqrt(2 + x^2))",
        "",
        lambda x: mpf(1) / 2 + x / (2 * sqrt(2 + x**2)),
        LINE,
    ),
    law(
        "half-Cauchy",
        "F(x) = 2*arctan(x/s)/pi for x >= 0 where s > 0",
        "s=2",
        lambda x, s: 2 * atan(x / s) / pi,
    ),
    law(
        "MBBEFD",
        "F(x) = 1 - (1 - b)/((g - 1)*b^(1 - x) + 1 - g*b) for 0 <= x < 1 where g > 1, b > 1",
        "g=200 b=3",
        lambda x, g, b: 1 - (1 - b) / ((g - 1) * b ** (1 - x) + 1 - g * b),
        UNIT,
    ),
    law(
        "Moyal",
        "F(x) = erfc(exp(-x/2)/sqrt(2))",
        "",
        lambda x: erfc(exp(-x / 2) / sqrt(2)),
        (-8, 0, inf),
        ("VaR",),
    ),
    law(
        "generalized lambda",
        "Q(p) = m + (p^a - (1 - p)^b)/s where a > 0, b > 0, s > 0",
        "m=1 a=1/3 b=1/7 s=2",
        lambda p, m, a, b, s: m + (p**a - (1 - p) ** b) / s,
    ),
    law(
        "Tukey g-and-h",
        "Q(p) = (exp(g*Phi^-1(p)) - 1)/g*exp(h*Phi^-1(p)^2/2) where g > 0, 0 < h < 1",
        "g=1/2 h=1/10",
        lambda p, g, h: (lambda z: (exp(g * z) - 1) / g * exp(h * z**2 / 2))(sqrt(2) * mp.erfinv(2 * p - 1)),
    ),
    law(
        "Wakeby",
        "Q(p) = a*(1 - (1 - p)^b)/b - c*(1 - (1 - p)^(-d))/d where a > 0, b > 0, c > 0, 0 < d < 1",
        "a=5 b=2 c=1 d=1/5",
        lambda p, a, b, c, d: a * (1 - (1 - p) ** b) / b - c * (1 - (1 - p) ** -d) / d,
    ),
    law(
        "Hankin-Lee",
        "Q(p) = c*p^a/(1 - p)^b where c > 0, a > 0, 0 < b < 1",
        "c=2 a=1/2 b=1/4",
        lambda p, c, a, b: c * p**a / (1 - p) ** b,
    ),
    law(
        "Govindarajulu",
        "Q(p) = s*((b + 1)*p^b - b*p^(b + 1)) where s > 0, b > 0",
        "s=2 b=3/2",
        lambda p, s, b: s * ((b + 1) * p**b - b * p ** (b + 1)),
    ),
    law(
        "metalog",
        "Q(p) = a + (b + (p - 1/2)/4)*ln(p/(1 - p)) where b > 1",
        "a=1 b=2",
        lambda p, a, b: a + (b + (p - 0.5) / 4) * log(p / (1 - p)),
    ),
    law(
        "folded normal",
        "f(x) = phi(x - m) + phi(x + m) for x >= 0 where m > 0",
        "m=1",
        lambda x, m: npdf(x - m) + npdf(x + m),
        closed=(),
    ),
    law("sine", "f(x) = pi*sin(pi*x)/2 for 0 <= x <= 1", "", lambda x: pi * sin(pi * x) / 2, UNIT),
]
HEAVY = {"Levy", "half-Cauchy"}  # tails like x^(-1/2) and 1/x: no mean


def reference(entry, level):
    """VaR and CVaR to about 14 digits."""
    values = [mpf(value.numerator) / value.denominator for value in entry.values.values()]
    kind, level, ends = entry.model[0], mpf(level.numerator) / level.denominator, list(entry.ends)

    def function(x):
        return entry.twin(x, *values)

    def beyond(integrand, start):
        return quad(integrand, [start, *(end for end in ends if end > start)])

    if kind == "Q":
        return function(level), quad(function, [level, 1 - mp.eps]) / (1 - level)
    survival = {"F": lambda x: 1 - function(x), "S": function, "f": lambda x: beyond(function, x)}[kind]
    low, high = max(mpf(ends[0]), -1e3), min(mpf(ends[-1]), 1e5)
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if survival(middle) > 1 - level else (low, middle)
    var = mp.findroot(lambda x: survival(x) - (1 - level), (low, high), solver="anderson")
    if entry.name in HEAVY:
        return var, inf
    excess = beyond(lambda x: (x - var) * function(x), var) if kind == "f" else beyond(survival, var)
    return var, var + excess / (1 - level)
