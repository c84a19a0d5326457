"""A model of each kind, with parameters whose moments are finite and whose regimes are far enough apart to find."""


def _regimes(**pairs):
    named = {f"{stem}[{j}]": pair[j] for stem, pair in pairs.items() for j in range(2) if pair[j] is not None}
    return {name.replace("p[0]", "p[0,0]").replace("p[1]", "p[1,1]"): value for name, value in named.items()}


KNOWN = {
    "ar2": {"c": 0.2, "phi[1]": 0.4, "phi[2]": -0.2, "sigma": 1.5},
    "arma-garch": {"c": 0.1, "phi[1]": 0.6, "theta[1]": -0.3, "omega": 0.1, "alpha": 0.1, "beta": 0.8},
    "gjr-skewt": {"mu": 0.05, "omega": 0.05, "alpha": 0.03, "gamma": 0.12, "beta": 0.85, "nu": 9.0, "lambda": -0.4},
    "garch-ged": {"mu": 0.05, "omega": 0.05, "alpha": 0.1, "beta": 0.85, "nu": 1.4},
    "egarch-normal": {"mu": 0.05, "omega": 0.02, "alpha": 0.2, "gamma": -0.1, "beta": 0.93},
    "egarch-t": {"mu": 0.05, "omega": 0.02, "alpha": 0.2, "gamma": -0.1, "beta": 0.93, "nu": 8.0},
    "ms-ar": _regimes(c=(0.3, -0.4), phi=(0.5, -0.2), sigma=(0.7, 2.0), p=(0.95, 0.88)),
    "ms-ar-arch": _regimes(c=(0.3, -0.4), phi=(0.5, -0.2), omega=(0.4, 3.0), alpha=(0.2, 0.3), p=(0.95, 0.88)),
    "ms-arma-garch": _regimes(
        c=(0.3, -0.4),
        phi=(0.6, -0.3),
        theta=(-0.3, -0.2),
        omega=(0.1, 2.0),
        alpha=(0.1, 0.15),
        beta=(0.5, 0.5),
        p=(0.98, 0.95),
    ),
    "ms-gjr-normal-t": {"mu": 0.05}
    | _regimes(
        omega=(0.05, 0.8), alpha=(0.04, 0.05), gamma=(0.05, 0.1), beta=(0.7, 0.75), nu=(None, 9.0), p=(0.98, 0.96)
    ),
    "ms-egarch-normal": {"mu": 0.05}
    | _regimes(omega=(-0.15, 0.15), alpha=(0.1, 0.2), gamma=(-0.04, -0.1), beta=(0.8, 0.9), p=(0.98, 0.96)),
}
