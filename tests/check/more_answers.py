"""Answers beyond the acceptance cases, model-labelled from textbook formulas and arithmetic done apart from symrisk.

Each row is an answer and what is expected: RIGHT, WRONG, the tag of its slip, or the number of its failed step.
"""

RIGHT, WRONG = "right", "wrong"
CASES = []


def ask(model, measure, *rows, **options):
    CASES.extend((model, measure, options, answer, expected) for answer, expected in rows)


EXPONENTIAL = "Exponential(lambda)"
ask(
    EXPONENTIAL,
    "VaR",
    (r"$$\operatorname{VaR}_{\alpha}(L) = -\tfrac{1}{\lambda}\log(1-\alpha).$$", RIGHT),
    ("VaRα(L) = ln((1 − α)^(−1/λ))", RIGHT),
    ("VaR_p = -ln(1-p)/λ", RIGHT),
    ("abs(ln(1 - alpha))/lambda", RIGHT),
    ("sqrt(ln(1 - alpha)^2)/lambda", RIGHT),
    ("2*artanh(alpha/(2 - alpha))/lambda", RIGHT),
    ("-ln(1 - alpha)/lambda for 0 < alpha < 1", RIGHT),
    ("-ln(1 - alpha)/lambda, where lambda > 0", RIGHT),
    ("F^-1(alpha) = -ln(1 - alpha)/lambda", RIGHT),
    (r"VaR = \inf\{x : F(x) \ge \alpha\} = F^{-1}(\alpha) = -\frac{\ln(1-\alpha)}{\lambda}", RIGHT),
    ("1 - exp(-lambda*x) = alpha\nexp(-lambda*x) = 1 - alpha\nx = -ln(1 - alpha)/lambda", RIGHT),
    ("1 - e^(-λx) = α ⇒ x = −ln(1 − α)/λ", RIGHT),
    ("We solve F(x) = alpha (it's continuous!).\nHence VaR = -ln(1 - alpha)/lambda.\nThat is all.", RIGHT),
    ("sum(alpha^k/k, k, 1, inf)/lambda", RIGHT),
    ("-log10(1 - alpha)/lambda", WRONG),
    ("ln(alpha)/lambda", "sign"),
    ("-lambda ln(1 - alpha)", "rate-for-scale"),
    ("-ln(1 - alpha)/lambda for alpha > 1/2", WRONG),
    ("min(-ln(1 - alpha)/lambda, 10^6)", WRONG),
    ("max(-ln(1 - alpha)/lambda, 10^-9)", WRONG),
    ("-ln(1 - alpha)/lambda for alpha < 1 - 10^-20; 0 otherwise", WRONG),
    ("-ln(1 - alpha)/lambda + 10^-60", WRONG),
    ("-ln(1 - alpha + 10^-45)/lambda", WRONG),
    ("-ln(1 - alpha)/lambda + exp(-1/alpha^2 - 150)", WRONG),
    ("0 for alpha = 0.123; -ln(1 - alpha)/lambda otherwise", WRONG),
    ("-ln(1 - alpha)/lambda + floor(lambda/100)", WRONG),
    ("-ln(1 - alpha)/lambda for lambda < 1000; 0 otherwise", WRONG),
)
ask(
    EXPONENTIAL,
    "CVaR",
    (r"\mathrm{ES}_\alpha = \mathrm{VaR}_\alpha + \lambda^{-1}", RIGHT),
    (r"\frac{1}{1-\alpha}\int_\alpha^1 \mathrm{VaR}_u(L)\,du = \frac{1-\ln(1-\alpha)}{\lambda}", RIGHT),
    (r"\frac{1}{1-\alpha}\int_{VaR}^\infty x\lambda e^{-\lambda x}dx = VaR + \frac1\lambda", RIGHT),
    ("VaR + integral(exp(-lambda*x), x, VaR, inf)/(1 - alpha) = VaR + 1/lambda", RIGHT),
    ("CVaR = E[L | L > VaR] = VaR + E[L] = (1 - ln(1 - α))/λ", RIGHT),
    ("CVaR = VaR + E[(L - VaR)_+]/(1 - α) = VaR + 1/λ", RIGHT),
    ("CVaR = 1/(1 - α) * ∫_VaR^∞ x f(x) dx = VaR + 1/λ", RIGHT),
    ("VaR = -ln(1 - alpha)/lambda\nCVaR = VaR + 1/lambda\n     = (1 - ln(1 - alpha))/lambda", RIGHT),
    ("VaR = -ln(1 - alpha)/lambda, so CVaR = VaR + 1/lambda", RIGHT),
    ("S(x) = exp(lambda*x)\nCVaR = VaR + 1/lambda", RIGHT),
    (
        r"\begin{aligned} \text{CVaR}_\alpha &= \text{VaR}_\alpha + \frac{1}{\lambda} \\ &= \frac{1-\ln(1-\alpha)}{\lambda}\end{aligned}",
        RIGHT,
    ),
    ("(VaR(1 - alpha) + (1 - alpha)/lambda)/(1 - alpha)", RIGHT),
    ("VaR = -ln(alpha)/lambda\nCVaR = (1 - ln(1 - alpha))/lambda", "tail-level"),
    ("VaR + 1/lambda = VaR + lambda = (1 - ln(1 - alpha))/lambda", 2),
    ("integral(-ln(1 - p)/lambda, p, alpha, 1) = (1 - ln(1 - alpha))/lambda", 1),
    ("VaR + 1/lambda\n= (1 - ln(1 - alpha))/lambda\n= 1 - ln(1 - alpha)/lambda", 3),
    ("VaR", "var-for-cvar"),
    ("VaR + lambda", "rate-for-scale"),
    ("(1 - ln(alpha))/lambda", "tail-level"),
    ("(1 + ln(1 - alpha))/lambda", "sign"),
    ("VaR + (1 - alpha)/lambda", "missing-factor"),
)
ask(
    EXPONENTIAL,
    "VaR",
    ("4.605/lambda", RIGHT),
    ("4,61/λ", RIGHT),
    ("ln(100)/lambda", RIGHT),
    ("-ln(0.01)/lambda = 4.6052/lambda", RIGHT),
    ("4.62/lambda", WRONG),
    ("5/lambda", WRONG),
    ("4.605*lambda", "rate-for-scale"),
    ("5.605/lambda", "cvar-for-var"),
    ("-ln(0.011)/lambda", WRONG),
    level=0.99,
)
ask(
    "Exponential(10^15)",
    "VaR",
    ("4.605e-15", RIGHT),
    ("4.6 × 10⁻¹⁵", RIGHT),
    (r"4.61\cdot 10^{-15}", RIGHT),
    ("9.21e-15", WRONG),
    ("0", WRONG),
    ("5e-15", "too-few-digits"),
    level="99%",
)
ask(
    "F(x) = 1 - exp(-x/500) for x >= 0",
    "VaR",
    ("1,497.87", RIGHT),
    ("1.497,87", RIGHT),
    ("1 498", RIGHT),
    ("1,498", RIGHT),
    ("$1,500", RIGHT),
    ("1497 EUR", RIGHT),
    ("1490", RIGHT),
    ("VaR_95% = 1'497.9", RIGHT),
    (r"\mathrm{VaR}_{0.95} = 500\ln 20 \approx 1\,497{,}87", RIGHT),
    ("1400", "too-few-digits"),
    ("1499", WRONG),
    ("1500.0", WRONG),
    ("25.65", "tail-level"),
    ("0.00599", "rate-for-scale"),
    ("1997.87", "cvar-for-var"),
    ("-1497.87", "sign"),
    level=0.95,
)
ask(
    "Exponential(mean=theta)",
    "CVaR",
    ("θ(1 − ln(1 − α))", RIGHT),
    ("(1 - ln(1 - alpha))/theta", "rate-for-scale"),
    ("theta", "mean-excess"),
)
ask("F(x) = 1 - exp(-x/theta) for x >= 0", "VaR", ("-ln(1 - alpha)/theta", "rate-for-scale"))

NORMAL = "Normal(mu, sigma)"
ask(
    NORMAL,
    "VaR",
    ("mu + sigma*sqrt(2)*erfinv(2*alpha - 1)", RIGHT),
    ("μ + σΦ⁻¹(α)", RIGHT),
    ("mu + sigma*z where z = Phi^-1(alpha)", RIGHT),
    ("mu*(1 + sigma/mu*Phi^-1(alpha))", RIGHT),
    ("mu + sigma*abs(Phi^-1(alpha))", WRONG),
    ("sqrt(mu^2) + sigma*Phi^-1(alpha)", WRONG),
    ("max(0, mu + sigma*Phi^-1(alpha))", WRONG),
    ("sigma*Phi^-1(alpha)", WRONG),
    ("mu + sigma*Phi(alpha)", WRONG),
    ("mu + sigma*Phi^-1(1 - alpha)", "tail-level"),
    ("-mu + sigma*Phi^-1(alpha)", "sign"),
    ("mu + sqrt(sigma)*Phi^-1(alpha)", "variance-for-sd"),
)
ask(
    NORMAL,
    "CVaR",
    (r"\mu + \frac{\sigma}{(1-\alpha)\sqrt{2\pi}} e^{-\frac{1}{2}\left(\Phi^{-1}(\alpha)\right)^2}", RIGHT),
    ("mu + sigma*phi((VaR - mu)/sigma)/(1 - alpha)", RIGHT),
    ("z = Phi^-1(alpha)\nES = mu + sigma*phi(z)/(1 - alpha)", RIGHT),
    (
        r"\mu + \frac{\sigma}{1-\alpha}\int_{\Phi^{-1}(\alpha)}^\infty z\,\varphi(z)\,dz = \mu + \sigma\frac{\phi(\Phi^{-1}(\alpha))}{1-\alpha}",
        RIGHT,
    ),
    (
        r"\frac{1}{1-\alpha}\int_\alpha^1 (\mu + \sigma\Phi^{-1}(u))\,du = \mu + \sigma\frac{\phi(\Phi^{-1}(\alpha))}{1-\alpha}",
        RIGHT,
    ),
    ("mu + sigma*phi(Phi^-1(alpha))", "missing-factor"),
    ("mu + sigma*phi(Phi^-1(alpha))/alpha", "tail-level"),
    ("mu - sigma*phi(Phi^-1(alpha))/alpha", "lower-tail"),
    ("mu + sigma^2*phi(Phi^-1(alpha))/(1 - alpha)", "variance-for-sd"),
    ("sigma*(phi(Phi^-1(alpha))/(1 - alpha) - Phi^-1(alpha))", "mean-excess"),
)
ask(
    NORMAL,
    "VaR",
    ("mu + 2.33*sigma", RIGHT),
    ("μ + 2,326σ", RIGHT),
    ("mu + 2.3 sigma", RIGHT),
    ("mu + 2*sigma", WRONG),
    ("mu + 2.34*sigma", WRONG),
    ("mu + 2.58*sigma", WRONG),
    ("1.01*mu + 2.33*sigma", WRONG),
    ("mu + sigma*Phi^-1(0.991)", WRONG),
    ("mu + 2.33*sigma^2", "variance-for-sd"),
    ("mu + 2.665*sigma", "cvar-for-var"),
    ("mu - 2.33*sigma", "tail-level"),
    level=0.99,
)
ask(NORMAL, "VaR", ("mu + 2.33*sigma", WRONG))
ask(
    NORMAL,
    "CVaR",
    ("mu + 2.34 sigma", RIGHT),
    ("mu + sigma*0.0584/0.025", RIGHT),
    ("mu + sigma*phi(1.96)/0.025", RIGHT),
    ("mu + 1.96 sigma", "var-for-cvar"),
    level=0.975,
)
ask(
    "N(mu, v) where v > 0",
    "VaR",
    ("mu + sqrt(v)*Phi^-1(alpha)", RIGHT),
    ("mu + v*Phi^-1(alpha)", "variance-for-sd"),
)
ask(
    "N(10, 4)",
    "VaR",
    ("13.29", RIGHT),
    ("13", RIGHT),
    ("13.28", RIGHT),
    ("10 + 2*1.645 = 13.29", RIGHT),
    ("13.2897072539029", RIGHT),
    ("13.30", "rounded-quantile"),
    ("10", "too-few-digits"),
    ("16.58", "variance-for-sd"),
    ("6.71", "tail-level"),
    level=0.95,
)
ask(
    "Normal(0, 4)",
    "VaR",
    ("4.653", "variance-for-sd"),
    ("37.22", "variance-for-sd"),
    ("9,305", RIGHT),
    level=0.99,
)
ask(
    "Normal(0, 0.01)",
    "VaR",
    ("2.33%", RIGHT),
    ("0,023", RIGHT),
    ("0.02", "too-few-digits"),
    ("2.33", WRONG),
    level=0.99,
)
ask(
    "Normal(0, 100)",
    "CVaR",
    ("266.5", RIGHT),
    ("264.3", "rounded-quantile"),
    ("33.9", "mean-excess"),
    ("2.665", "missing-factor"),
    level=0.99,
)
ask(
    "Normal(0, 100)",
    "CVaR",
    ("264.3", RIGHT),
    ("100*phi(2.33)/0.01", RIGHT),
    level=0.99,
    given="Phi^-1(0.99) = 2.33",
)
ask(
    "Normal(0, 100)",
    "CVaR",
    ("264", RIGHT),
    ("264.0", RIGHT),
    level=0.99,
    given="Phi^-1(0.99) = 2.33; phi(2.33) = 0.0264",
)
ask(
    "500*(1 - exp(Normal(0, 1)))",
    "VaR",
    ("449.9", RIGHT),
    ("500(1 - exp(-2.3)) ≈ 449.87", RIGHT),
    ("451.17", RIGHT),
    ("1150", WRONG),
    ("4487", "sign"),
    level=0.99,
    given="Φ⁻¹(0.99) ≈ 2.3",
)
ask("-500*Normal(0, 1)", "VaR", ("1150", RIGHT), ("1,150", RIGHT), level=0.99, given="Phi(2.3) = 0.99")
ask(
    "-500*Normal(0, 1)",
    "VaR",
    ("1150", "rounded-quantile"),
    ("1,163.17", RIGHT),
    ("1200", RIGHT),
    ("1165", "rounded-quantile"),
    level=0.99,
)
ask("-500*Normal(0, 1)", "VaR", ("1150", RIGHT), ("1200", WRONG), level=0.99, tolerance=0.02)

ask(
    "LogNormal(mu, sigma)",
    "CVaR",
    (r"e^{\mu+\sigma^2/2}\,\frac{\Phi(\sigma-\Phi^{-1}(\alpha))}{1-\alpha}", RIGHT),
    ("exp(mu + sigma^2/2)*(1 - Phi(Phi^-1(alpha) - sigma))/(1 - alpha)", RIGHT),
    ("exp(mu + sigma^2/2)*Phi((mu + sigma^2 - ln(VaR))/sigma)/(1 - alpha)", RIGHT),
    ("exp(mu + 0.5*sigma^2)*erfc((Phi^-1(alpha) - sigma)/sqrt(2))/(2(1 - alpha))", RIGHT),
    ("exp(mu + sigma^2/2)*Phi(Phi^-1(alpha) - sigma)/(1 - alpha)", WRONG),
    ("exp(mu + sigma*phi(Phi^-1(alpha))/(1 - alpha))", WRONG),
    ("exp(mu + sigma^2/2)*Phi(Phi^-1(alpha) - sigma)/alpha", "lower-tail"),
    ("exp(mu + sigma^2/2)*Phi(sigma - Phi^-1(alpha))", "missing-factor"),
)
ask(
    "LogNormal(mu, sigma)",
    "VaR",
    ("exp(mu + 1.645 sigma)", RIGHT),
    ("exp(mu + 1.645 sigma^2)", "variance-for-sd"),
    level=0.95,
)
ask(
    "LogNormal(mu, sigma)",
    "std",
    ("exp(mu + sigma^2/2)*sqrt(exp(sigma^2) - 1)", RIGHT),
    ("(exp(sigma^2) - 1)*exp(2mu + sigma^2)", "variance-for-sd"),
)
ask(
    "StudentT(nu)",
    "CVaR",
    ("g_nu(t_nu^-1(alpha))/(1 - alpha)*(nu + t_nu^-1(alpha)^2)/(nu - 1)", RIGHT),
    ("g_ν(VaR)(ν + VaR²)/((1 − α)(ν − 1)), ν > 1", RIGHT),
    ("g_nu(q)*(nu + q^2)/((1 - alpha)*(nu - 1)), q = t_nu^-1(alpha)", RIGHT),
    ("g_nu(VaR)*(nu + VaR^2)/((1 - alpha)*(nu - 1)) for nu > 1; inf otherwise", RIGHT),
    ("sqrt(nu)*Gamma((nu - 1)/2)/(2*sqrt(pi)*Gamma(nu/2)*(1 - alpha))*(1 + VaR^2/nu)^((1 - nu)/2)", RIGHT),
    ("g_nu(VaR)*(nu + VaR^2)/((1 - alpha)*(nu - 1)) for nu > 2; inf otherwise", WRONG),
    ("inf", WRONG),
    ("t_nu^-1(alpha)", "var-for-cvar"),
    ("g_nu(VaR)*(nu + VaR^2)/(nu - 1)", "missing-factor"),
)
ask("t(4)", "VaR", ("3.747", RIGHT), ("-t_4^-1(0.01)", RIGHT), ("5.22", "cvar-for-var"), level=0.99)
ask("t(2)", "VaR", ("(2alpha - 1)/sqrt(2alpha(1 - alpha))", RIGHT))
ask("t(1)", "VaR", ("tan(pi(alpha - 1/2))", RIGHT), ("-cot(pi*alpha)", RIGHT))
ask("StudentT(nu)", "std", ("sqrt(nu/(nu - 2))", RIGHT), ("nu/(nu - 2)", "variance-for-sd"))
ask("Cauchy(0, 1)", "mean", ("undefined", RIGHT), ("does not exist", RIGHT), ("0", WRONG))
ask(
    "Cauchy(0, 1)",
    "CVaR",
    ("∞", RIGHT),
    ("+inf", RIGHT),
    ("-inf", WRONG),
    ("tan(pi(alpha - 1/2))", "var-for-cvar"),
)
ask(
    "Pareto(a, k)",
    "CVaR",
    ("ak/(a - 1)*(1 - alpha)^(-1/a)", RIGHT),
    (r"\frac{a}{a-1}\mathrm{VaR}_\alpha", RIGHT),
    (r"\frac{ak}{(a-1)\sqrt[a]{1-\alpha}}", RIGHT),
    (r"\begin{cases}\frac{a}{a-1}k(1-\alpha)^{-1/a} & a>1\\ \infty & a\le 1\end{cases}", RIGHT),
    ("a k (1 - alpha)^((a - 1)/a)/((a - 1)(1 - alpha))", RIGHT),
    ("VaR/(a - 1)", "mean-excess"),
    ("a*k/(a - 1)*alpha^(-1/a)", "tail-level"),
    ("a*k/(a - 1)*(1 - alpha)^(1 - 1/a)", "missing-factor"),
    ("a*k/(a - 1)*(1 - alpha^(1 - 1/a))/(1 - alpha)", "lower-tail"),
    ("a/(1 - a)*VaR", "sign"),
)
ask(
    "Lomax(alpha, theta)",
    "CVaR",
    ("TVaR_p = VaR_p + (VaR_p + θ)/(α − 1)", RIGHT),
    ("(VaR + theta)/(alpha - 1)", "mean-excess"),
)
ask(
    "GEV(xi)",
    "VaR",
    ("((-ln(alpha))^(-xi) - 1)/xi for xi != 0; -ln(-ln(alpha)) for xi = 0", RIGHT),
    ("((-ln(alpha))^(-xi) - 1)/xi", WRONG),
    ("((-ln(alpha))^(-abs(xi)) - 1)/abs(xi) for xi != 0; -ln(-ln(alpha)) otherwise", WRONG),
)
ask(
    "Uniform(a, b)",
    "CVaR",
    ("(VaR + b)/2", RIGHT),
    ("a(1 - α)/2 + b(1 + α)/2", RIGHT),
    ("(b^2 - VaR^2)/(2(b - a)(1 - alpha))", RIGHT),
    ("a + alpha(b - a)/2", "lower-tail"),
)
ask(
    "Uniform(a, b)",
    "std",
    ("(b - a)/sqrt(12)", RIGHT),
    ("|a - b|/(2√3)", RIGHT),
    ("0.2887(b - a)", RIGHT),
    ("(b - a)^2/12", "variance-for-sd"),
)
ask(
    "Weibull(k, theta)",
    "VaR",
    ("theta*(ln(1/(1 - alpha)))^(1/k)", RIGHT),
    ("(-ln(1 - alpha))^(1/k)/theta", "rate-for-scale"),
    ("theta*(-ln(1 - alpha))^k", WRONG),
)
ask(
    "Weibull(k, theta)",
    "CVaR",
    ("theta*Gamma(1 + 1/k, -ln(1 - alpha))/(1 - alpha)", RIGHT),
    ("VaR + theta/k*Gamma(1/k, -ln(1 - alpha))/(1 - alpha)", RIGHT),
)
ask("Gamma(k, rate=b)", "mean", ("E[L] = k/b", RIGHT), ("kb", "rate-for-scale"))
ask("Gamma(2, scale=3)", "CVaR", ("17.75", RIGHT), ("1.973", "rate-for-scale"), level=0.95)
ask("Logistic(m, s)", "CVaR", ("m + s(-alpha*ln(alpha) - (1 - alpha)*ln(1 - alpha))/(1 - alpha)", RIGHT))
ask(
    "Laplace(m, b)",
    "VaR",
    ("m - b*sign(alpha - 1/2)*ln(1 - 2|alpha - 1/2|)", RIGHT),
    ("m + b*ln(2alpha) if alpha < 0.5, m - b*ln(2(1 - alpha)) if alpha >= 0.5", RIGHT),
    ("VaR = m + b*ln(2alpha) for alpha <= 1/2\nVaR = m - b*ln(2 - 2alpha) for alpha > 1/2", RIGHT),
    ("m - b*ln(2(1 - alpha))", WRONG),
)
ask("Laplace(m, b) where alpha > 1/2", "VaR", ("m - b*ln(2(1 - alpha))", RIGHT))
ask(
    "c*Exponential(1) where c != 0",
    "VaR",
    ("-c*ln(1 - alpha)", WRONG),
    ("-c*ln(1 - alpha) for c > 0; -c*ln(alpha) for c < 0", RIGHT),
)
ask("c*Normal(0, 1)", "VaR", ("|c| Phi^-1(alpha)", RIGHT), ("c Phi^-1(alpha)", WRONG))
ask(
    "f(x) = 2x for 0 < x < 1",
    "CVaR",
    ("2(1 - alpha^1.5)/(3(1 - alpha))", RIGHT),
    ("2(1 + √α + α)/(3(1 + √α))", RIGHT),
    ("2/3*sqrt(alpha)", "lower-tail"),
)

BOND = "Discrete({10: 0.96, 100: 0.04})"
ask(
    BOND,
    "CVaR",
    ("82", RIGHT),
    ("82.00", RIGHT),
    ("(0.04*100 + 0.01*10)/0.05 = 4.1/0.05 = 82", RIGHT),
    ("VaR = 10; CVaR = 82", RIGHT),
    ("(0.04*100 + 0.011*10)/0.05", WRONG),
    ("VaR = 100\nCVaR = 82", WRONG),
    ("100", "mean-above"),
    ("13.6", "mean-at-or-above"),
    ("274", "atom-twice"),
    ("72", "mean-excess"),
    ("4.1", "missing-factor"),
    ("80", "too-few-digits"),
    level=0.95,
)
ask(
    BOND,
    "CVaR",
    ("min(100, 10 + 3.6/(1 - alpha))", RIGHT),
    ("(4 + 10(0.96 - alpha))/(1 - alpha) for alpha < 0.96; 100 otherwise", RIGHT),
    ("10 + 3.6/(1 - alpha)", WRONG),
    ("13.6 for alpha <= 0.96; 100 otherwise", "mean-at-or-above"),
)
ask(
    BOND,
    "VaR",
    (r"\begin{cases} 10 & \text{if } 0<\alpha\le 0.96 \\ 100 & \text{if } 0.96<\alpha<1 \end{cases}", RIGHT),
    ("10 for alpha in (0, 0.96]\n100 for alpha in (0.96, 1)", RIGHT),
    ("10 + 90*1{alpha > 0.96}", RIGHT),
    ("10 for α ≤ 0,96; 100 for α > 0,96", RIGHT),
    ("10, α ≤ 96%; 100, α > 96%", RIGHT),
    ("10 for alpha < 0.96; 100 for alpha > 0.96", WRONG),
    ("10 for alpha <= 0.9600001; 100 otherwise", WRONG),
    ("10 for alpha < 0.96; 100 otherwise", "upper-quantile"),
    ("10", WRONG),
)
ask(
    "Bernoulli(p)",
    "VaR",
    ("0 for alpha <= 1 - p; 1 otherwise", RIGHT),
    ("1{p > 1 - alpha}", RIGHT),
    ("0 for alpha < 1 - p; 1 otherwise", "upper-quantile"),
    ("0 for alpha <= p; 1 otherwise", WRONG),
)
ask("Bernoulli(p)", "CVaR", ("min(1, p/(1 - alpha))", RIGHT), ("p/(1 - alpha)", WRONG))
ask(
    "Geometric(p)",
    "VaR",
    ("ceil(ln(1 - alpha)/ln(1 - p)) - 1", RIGHT),
    ("⌈ln(1 − α)/ln(1 − p) − 1⌉", RIGHT),
    ("floor(ln(1 - alpha)/ln(1 - p))", "upper-quantile"),
)
ask("DiscreteUniform(1, 6)", "VaR", ("ceil(6 alpha)", RIGHT), ("floor(6 alpha) + 1", "upper-quantile"))
ask("Binomial(3, 1/2)", "VaR", ("2", RIGHT), ("3", "upper-quantile"), level="7/8")
ask(
    "Binomial(3, 1/2)",
    "CVaR",
    ("2.625", RIGHT),
    ("21/8", RIGHT),
    ("3", "mean-above"),
    ("2.25", "mean-at-or-above"),
    ("6.375", "atom-twice"),
    level=0.8,
)
ask("Poisson(3)", "VaR", ("6", RIGHT), ("5", WRONG), ("7", WRONG), level=0.95)
ask(
    "Poisson(3)",
    "CVaR",
    ("7.014", RIGHT),
    ("6 + 20*sum((k - 6)*exp(-3)*3^k/k!, k, 7, inf)", RIGHT),
    ("7.513", "mean-above"),
    ("6.604", "mean-at-or-above"),
    level=0.95,
)
ask(
    "Mixture(0.97: 0, 0.03: Exponential(1/500))",
    "VaR",
    ("max(0, 500 ln(0.03/(1 - alpha)))", RIGHT),
    ("500*(ln(0.03) - ln(1 - alpha))_+", RIGHT),
    ("500 ln(0.03/(1 - alpha))", WRONG),
)
ask(
    "Mixture(0.97: 0, 0.03: Exponential(1/500))",
    "CVaR",
    ("300", RIGHT),
    ("500", "mean-above"),
    ("15", "mean-at-or-above"),
    level=0.95,
)
ask(
    "min(Exponential(lambda), u) where u > 0",
    "VaR",
    ("-ln(1 - alpha)/lambda for alpha < 1 - exp(-lambda*u); u otherwise", RIGHT),
    ("-ln(max(1 - alpha, exp(-lambda*u)))/lambda", RIGHT),
    ("max(u, -ln(1 - alpha)/lambda)", WRONG),
    ("u", WRONG),
)
ask(
    "min(Exponential(1), 2)",
    "VaR",
    ("-ln(1 - alpha) for alpha <= 0.865; 2 otherwise", RIGHT),
    ("-ln(1 - alpha) for alpha <= 0.88; 2 otherwise", WRONG),
)
ask("min(Exponential(1), 40)", "VaR", ("-ln(1 - alpha)", WRONG))
ask(
    "max(Exponential(lambda) - d, 0) where d > 0",
    "VaR",
    ("(-ln(1 - alpha)/lambda - d)^+", RIGHT),
    ("-ln(1 - alpha)/lambda - d", WRONG),
)
ask(
    "Mixture(0.5: Uniform(0, 1), 0.5: Uniform(2, 3))",
    "VaR",
    ("2alpha for alpha <= 1/2; 2alpha + 1 otherwise", RIGHT),
    ("2alpha for alpha < 1/2; 2alpha + 1 otherwise", "upper-quantile"),
)
ask(
    "Mixture(0.9: Normal(0, 1), 0.1: Normal(0, 3))",
    "VaR",
    ("3.85", RIGHT),
    ("3.9", RIGHT),
    ("2.79", WRONG),
    level=0.99,
)

STEPS = "F(x) = 1/2 for 0 <= x < 1; 1 for x >= 1"
ask(
    STEPS,
    "inverse",
    ("0 for y <= 1/2; 1 for 1/2 < y <= 1; inf for y > 1", RIGHT),
    ("F←(p) = 0 for 0 < p <= 1/2; 1 for 1/2 < p <= 1", RIGHT),
    ("0 for y < 1/2; 1 for 1/2 <= y <= 1", "upper-quantile"),
    ("0 for y <= 1/2; 1 for 1/2 < y < 1; inf for y >= 1", WRONG),
)
ask("F(x) = x^3", "inverse", ("sign(y)*abs(y)^(1/3)", RIGHT), ("abs(y)^(1/3)", WRONG))
ask(EXPONENTIAL, "inverse", ("-ln(1 - y)/lambda", RIGHT), ("-ln(y)/lambda", WRONG))

# Ways of writing that once misled the reader.
ask(
    EXPONENTIAL,
    "CVaR",
    ("VaRα + 1/λ", RIGHT),
    ("CVaR = 2VaR + 1/λ\n   - VaR", RIGHT),
    ("* VaR = -ln(1 - α)/λ\n* CVaR = VaR + 1/λ", RIGHT),
    ("VaR + 1/λ = CVaR", RIGHT),
    (r"\frac{1}{\lambda(1-\alpha)}\Big[(1-p)\ln(1-p) + p\Big]_\alpha^1 = VaR + 1/\lambda", RIGHT),
    (
        r"\frac{1}{1-\alpha}\left[-xe^{-\lambda x} - \frac{1}{\lambda}e^{-\lambda x}\right]_{VaR}^{\infty} = VaR + 1/\lambda",
        RIGHT,
    ),
    (r"\frac{1}{\lambda(1-\alpha)}[(1-p)\ln(1-p) - p]_\alpha^1 = VaR + 1/\lambda", 1),
    ("CVaR = E[L 1{L > VaR}]/(1 - α) = VaR + 1/λ", RIGHT),
)
ask(
    BOND,
    "CVaR",
    ("(E(L*1{L > VaR}) + VaR*(1 - alpha - P(L > VaR)))/(1 - alpha) = 82", RIGHT),
    ("CVaR = E(L | L >= VaR) = 13.6", 1),
    level=0.95,
)
ask(
    BOND,
    "VaR",
    ("95% VaR = 10", RIGHT),
    ("The VaR at level 0.95 is 10.", RIGHT),
    ("inf{l : P(L > l) <= 0.05} = 10", RIGHT),
    level=0.95,
)
ask(NORMAL, "VaR", ("min(mu + sigma*Phi^-1(alpha), 10^6)", WRONG))
ask("StudentT(nu)", "std", ("sqrt(nu/(nu - 2)) for nu < 30 or nu > 31; 1 otherwise", WRONG))
ask(
    "Mixture(1 - p: 0, p: Exponential(lambda))",
    "VaR",
    ("0 for alpha <= 1 - p; -ln((1 - alpha)/p)/lambda otherwise", RIGHT),
    ("max(0, -ln((1 - alpha)/p)/lambda)", RIGHT),
)

GPD = "F(x) = 1 - (1 + gamma*x)^(-1/gamma) for x >= 0 where 0 < gamma < 1"
ask(
    GPD,
    "CVaR",
    ("γ⁻¹((1 − α)^(−γ)(1 − γ)⁻¹ − 1)", RIGHT),
    ("VaR + (1 + γ VaR)/(1 − γ)", RIGHT),
    ("(exp(-gamma*ln(1 - alpha)) + gamma - 1)/(gamma - gamma^2)", RIGHT),
    (
        r"\frac{1}{1-\alpha}\int_\alpha^1\frac{(1-p)^{-\gamma}-1}{\gamma}\,\mathrm dp=\frac{1}{\gamma(1-\alpha)}\left(\frac{(1-\alpha)^{1-\gamma}}{1-\gamma}-(1-\alpha)\right)=\frac1\gamma\left(\frac{(1-\alpha)^{-\gamma}}{1-\gamma}-1\right)",
        RIGHT,
    ),
    (
        r"\frac{1}{1-\alpha}\int_{VaR}^{\infty} x(1+\gamma x)^{-1/\gamma-1}\,dx = \frac{VaR+1}{1-\gamma}",
        RIGHT,
    ),
    (
        r"\frac{1}{\gamma(1-\alpha)}\int_\alpha^1 (1-p)^{-\gamma}\,dp - \frac1\gamma = \frac{(1-\alpha)^{-\gamma}}{\gamma(1+\gamma)} - \frac1\gamma",
        2,
    ),
    (r"VaR + \frac{1}{1-\alpha}\int_{VaR}^{\infty}(1+\gamma x)^{-1/\gamma}dx", RIGHT),
    ("(1 - alpha)^(-gamma)/(1 - gamma)", "mean-excess"),
    ("((1 - alpha)^(1 - gamma)/(1 - gamma) - (1 - alpha))/gamma", "missing-factor"),
    ("(alpha^(-gamma)/(1 - gamma) - 1)/gamma", "tail-level"),
    ("((1 - alpha)^(-gamma)/(1 - gamma) - 1)/gamma*(1 + 1e-14)", WRONG),
    ("1.000001*((1 - alpha)^(-gamma)/(1 - gamma) - 1)/gamma", WRONG),
    ("0.99*((1 - alpha)^(-gamma)/(1 - gamma) - 1)/gamma", WRONG),
)
ask(
    GPD,
    "VaR",
    ("(1 - (1 - alpha)^(-gamma))/gamma", "sign"),
    ("((1 - alpha)^gamma - 1)/gamma", WRONG),
    (r"\frac{1-(1-\alpha)^\gamma}{\gamma(1-\alpha)^\gamma}", RIGHT),
)
ask(
    "S(x) = (k/x)^a for x >= k where k > 0, a > 1",
    "VaR",
    (r"k\sqrt[a]{\frac{1}{1-\alpha}}", RIGHT),
    ("(k^a/(1 - alpha))^(1/a)", RIGHT),
    ("k(1 - alpha)^(1/a)", WRONG),
)
ask(
    "Pareto(3, 1000)",
    "CVaR",
    ("6,962.38", RIGHT),
    ("6962", RIGHT),
    ("7000", RIGHT),
    ("1500*100^(1/3)", RIGHT),
    ("1.5 × 4641.59 = 6962.4", RIGHT),
    ("4,641.59", "var-for-cvar"),
    ("2320.8", "mean-excess"),
    ("69.62", "missing-factor"),
    ("1003.35", WRONG),
    level=0.99,
)
ask(
    "Pareto(1, k)",
    "CVaR",
    ("inf", RIGHT),
    ("CVaR = +∞", RIGHT),
    (r"\frac{1}{1-\alpha}\int_\alpha^1 \frac{k}{1-p}dp = \infty", RIGHT),
    ("k/(1 - alpha)", "var-for-cvar"),
)
ask("Pareto(1/2, 1)", "CVaR", ("10^100", WRONG), ("oo", RIGHT), ("infinity", RIGHT), level=0.9)
ask(
    "t(4)",
    "CVaR",
    ("5.2206", RIGHT),
    ("g_4(t_4^-1(0.99))/0.01*(4 + t_4^-1(0.99)^2)/3", RIGHT),
    ("g_4(3.747)/0.01*(4 + 3.747^2)/3", RIGHT),
    ("3.747", "var-for-cvar"),
    level=0.99,
)
ask(
    "StudentT(4, 1, 2)",
    "VaR",
    ("8.5", RIGHT),
    ("8.50", "rounded-quantile"),
    ("15.99", "variance-for-sd"),
    level=0.99,
)
ask("StudentT(4, 1, 2)", "VaR", ("8.50", RIGHT), level=0.99, given="t_4^-1(0.99) = 3.75")
ask(
    "StudentT(nu, mu, sigma)",
    "VaR",
    (r"\mu+\sigma t_\nu^{-1}(\alpha)", RIGHT),
    (r"\mu+\sigma t^{-1}_{\nu}(\alpha)", RIGHT),
    ("mu + sigma*Phi^-1(alpha)", WRONG),
    ("mu + sigma*sqrt((nu - 2)/nu)*t_nu^-1(alpha)", WRONG),
)
ask(
    "L ~ N(mu, sigma^2)",
    "VaR",
    ("mu + sigma*Phi^-1(alpha)", RIGHT),
    ("mu + sigma^2*Phi^-1(alpha)", "variance-for-sd"),
)
ask(
    "N(0, 2)",
    "CVaR",
    ("3.769", RIGHT),
    ("2.665√2", RIGHT),
    ("5.33", "variance-for-sd"),
    ("−3.769", "sign"),
    ("-0.038", "lower-tail"),
    level=0.99,
)
ask(
    "Exp(2)",
    "CVaR",
    ("(1 + ln 100)/2", RIGHT),
    ("0.5 + ln(10)", RIGHT),
    ("2,8", RIGHT),
    ("11.21", "rate-for-scale"),
    ("0.5", "mean-excess"),
    ("3", "too-few-digits"),
    ("2.7", WRONG),
    level=0.99,
)
ask(
    "Exponential(1/1000)",
    "VaR",
    ("4600", RIGHT),
    ("4 605,17", RIGHT),
    ("4,605", RIGHT),
    ("0.004605", "rate-for-scale"),
    ("10.05", "tail-level"),
    ("5000", "too-few-digits"),
    level=0.99,
)
ask("Exponential(1/1000)", "VaR", ("4600.0", RIGHT), level=0.99, given="ln(0.01) = -4.6")
ask(
    "Normal(0, 10^7)",
    "VaR",
    ("23,263,479", RIGHT),
    ("23.263.478,74", RIGHT),
    ("2.33e7", RIGHT),
    ("23 300 000", RIGHT),
    ("23,400,000", WRONG),
    level=0.99,
)
ask("Uniform(0, 10^-20)", "VaR", ("alpha/10^20", RIGHT), ("2*alpha/10^20", WRONG), ("0", WRONG))
ask(
    "Gumbel(m, s)",
    "VaR",
    ("m - s ln(-ln α)", RIGHT),
    (r"m - s\ln\ln\frac1\alpha", RIGHT),
    ("m - s*ln(-ln(1 - alpha))", "tail-level"),
)
ask("Rayleigh(s)", "VaR", ("s*sqrt(-2 ln(1 - alpha))", RIGHT), ("sqrt(2s^2 ln(1/(1 - alpha)))", RIGHT))
ask(
    "Gamma(k, scale=theta)",
    "CVaR",
    ("k*theta*(1 - GammaP(k + 1, VaR/theta))/(1 - alpha)", RIGHT),
    ("theta*Gamma(k + 1, VaR/theta)/(Gamma(k)(1 - alpha))", RIGHT),
    ("k*theta*GammaQ(k, VaR/theta)/(1 - alpha)", WRONG),
)
ask(
    "Triangular(0, 1, 3)",
    "VaR",
    ("sqrt(3alpha) for alpha <= 1/3; 3 - sqrt(6(1 - alpha)) otherwise", RIGHT),
    ("3 - sqrt(6(1 - alpha))", WRONG),
    ("sqrt(3alpha) for alpha <= 1/2; 3 - sqrt(6(1 - alpha)) otherwise", WRONG),
)
LAYER = "min(max(Exponential(1/1000) - 200, 0), 3000)"
ask(
    LAYER,
    "VaR",
    ("min(3000, max(0, -1000 ln(1 - alpha) - 200))", RIGHT),
    ("max(0, -1000 ln(1 - alpha) - 200)", WRONG),
    ("min(2800, max(0, -1000 ln(1 - alpha) - 200))", WRONG),
    ("min(3001, max(0, -1000 ln(1 - alpha) - 200))", WRONG),
)
ask(LAYER, "CVaR", ("2695", RIGHT), ("2102.6", "var-for-cvar"), ("3102.6", WRONG), level=0.9)
ask(
    "min(Exponential(lambda), u) where u > 0",
    "CVaR",
    ("VaR + (1 - exp(-lambda*u)/(1 - alpha))/lambda for alpha < 1 - exp(-lambda*u); u otherwise", RIGHT),
    ("VaR + (1 - exp(-lambda*(u - VaR)))/lambda", RIGHT),
    ("min(u, (1 - ln(1 - alpha))/lambda)", WRONG),
)
ask(
    "F(x) = x/2 for 0 <= x < 1; 3/4 for 1 <= x < 2; 1 for x >= 2",
    "VaR",
    ("2α for α ≤ 1/2; 1 for 1/2 < α ≤ 3/4; 2 for α > 3/4", RIGHT),
    ("2α for α < 1/2; 1 for 1/2 ≤ α < 3/4; 2 for α ≥ 3/4", "upper-quantile"),
)
ask(
    "F(x) = x/2 for 0 <= x < 1; 3/4 for 1 <= x < 2; 1 for x >= 2",
    "CVaR",
    ("13/8", RIGHT),
    ("1.63", RIGHT),
    ("2", "mean-above"),
    ("1.5", "mean-at-or-above"),
    ("2.25", "atom-twice"),
    level=0.6,
)
ask(
    "Discrete({-2: 0.98, 100: 0.02})",
    "CVaR",
    ("38.8", RIGHT),
    ("0.04", "mean-at-or-above"),
    ("-0.4", "atom-twice"),
    ("-2", "var-for-cvar"),
    level=0.95,
)
ask(
    "Discrete({0: 1 - p, c: p}) where c > 0, 0 < p < 1",
    "CVaR",
    ("c*min(1, p/(1 - alpha))", RIGHT),
    ("cp/(1 - alpha) if p <= 1 - alpha else c", RIGHT),
    ("c", "mean-above"),
)
ask("Empirical([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])", "VaR", ("6", RIGHT), ("9", "upper-quantile"), level=0.9)
ask("Binomial(100, 0.02)", "VaR", ("5", RIGHT), ("4", WRONG), ("0", "tail-level"), level=0.95)
ask(
    "Exp(1) + Exp(1)",
    "VaR",
    ("-1 - LambertW((alpha - 1)/e, -1)", RIGHT),
    ("-1 - LambertW((alpha - 1)/e)", WRONG),
    ("-2 ln(1 - alpha)", WRONG),
)
ask(
    "V*(1 - exp(Normal(mu, sigma))) where V > 0",
    "VaR",
    ("V(1 - exp(mu + sigma*Phi^-1(1 - alpha)))", RIGHT),
    ("V(1 - exp(mu + sigma*Phi^-1(alpha)))", "tail-level"),
    ("V(exp(mu + sigma*Phi^-1(1 - alpha)) - 1)", "sign"),
)
ask(
    "Normal(mu, sigma)",
    "VaR",
    ("mu + 1.645σ", RIGHT),
    ("mu + 1.64σ", RIGHT),
    ("mu + 1.65σ", "rounded-quantile"),
    ("mu + 1.96σ", WRONG),
    level=0.95,
)
ask(
    "Lomax(a, theta)",
    "std",
    ("theta/(a - 1)*sqrt(a/(a - 2))", RIGHT),
    ("theta^2*a/((a - 1)^2(a - 2))", "variance-for-sd"),
)
ask(
    "GeneralizedPareto(xi, beta) where xi < 1, xi != 0",
    "CVaR",
    ("(VaR + beta)/(1 - xi)", RIGHT),
    ("(VaR + beta)/(1 - abs(xi))", WRONG),
)
ask("GeneralizedPareto(xi, beta)", "CVaR", ("(VaR + beta)/(1 - xi)", RIGHT))
ask(
    "Q(p) = p^2",
    "CVaR",
    ("(1 + alpha + alpha^2)/3", RIGHT),
    ("(1 - alpha^3)/3", "missing-factor"),
    ("0.333(1 + alpha + alpha^2)", RIGHT),
    ("0.3(1 + alpha + alpha^2)", WRONG),
)
ask(
    "f(x) = exp(-(ln(x) - mu)^2/(2*sigma^2))/(x*sigma*sqrt(2*pi)) for x > 0 where sigma > 0",
    "VaR",
    ("exp(mu + sigma^2*Phi^-1(alpha))", "variance-for-sd"),
)
ask("m + s*Normal(0, 1) where s > 0", "VaR", ("m + s^2*Phi^-1(alpha)", "variance-for-sd"))
ask("theta*Exponential(1) where theta > 0", "VaR", ("-ln(1 - alpha)/theta", "rate-for-scale"))
ask("f(x) = exp(-x^2/8)/sqrt(8pi)", "CVaR", ("10.66", "variance-for-sd"), level=0.99)
ask(EXPONENTIAL, "VaR", ("-ln(1 - alpha)/lambda\nQED", RIGHT))
