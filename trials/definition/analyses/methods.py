"""The methods that a study file can name, and what each can be given."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["endpoint", "binary", "count", "number", "ordinal", "repeated"]
KINDS: dict[Kind, str] = {
    "endpoint": "an endpoint",
    "binary": "a yes-or-no outcome",
    "count": "a count",
    "number": "a number",
    "ordinal": "a rank",
    "repeated": "a series of readings",
}
BINARY: tuple[Kind, ...] = ("endpoint", "binary")
NUMERIC: tuple[Kind, ...] = ("number", "count")
ORDERED: tuple[Kind, ...] = ("ordinal", *NUMERIC)

_FILLED = frozenset({"missing", "fallback"})
_IMPUTED = _FILLED | {"imputations", "auxiliary"}
_MODEL = frozenset({"covariates", "splines", "knots", "fallback"})
_EXPLORED = _MODEL | {"subgroups", "interaction_alpha", "predictors"}
_REGRESSION = _EXPLORED | _IMPUTED


@dataclass(frozen=True)
class Method:
    title: str
    kinds: tuple[Kind, ...]
    keys: frozenset[str]
    """The keys of an analysis, beyond those that every method has, that it uses."""
    scope: Literal["pair", "all", "own"] = "pair"
    """A result for each comparison; one test across all arms; or a display of its own, with no p-value."""


METHODS = {
    "log_binomial": Method("Log-binomial regression", BINARY, _REGRESSION),
    "robust_poisson": Method("Poisson regression with robust errors", BINARY, _REGRESSION),
    "logistic": Method("Logistic regression", BINARY, _REGRESSION),
    "site_log_binomial": Method("Log-binomial regression with random site intercepts", BINARY, _REGRESSION),
    "site_logistic": Method("Logistic regression with random site intercepts", BINARY, _REGRESSION),
    "poisson": Method("Poisson regression", NUMERIC, _EXPLORED),
    "negative_binomial": Method("Negative binomial regression", NUMERIC, _EXPLORED),
    "linear": Method("Linear regression", NUMERIC, _REGRESSION),
    "site_linear": Method("Linear regression with random site intercepts", NUMERIC, _REGRESSION),
    "proportional_odds": Method("Proportional odds regression", ORDERED, _REGRESSION),
    "cox": Method("Cox regression", ("endpoint",), _EXPLORED | {"strata"}),
    "random_slopes": Method("Mixed model with random intercepts and slopes", ("repeated",), _MODEL),
    "random_intercepts": Method("Mixed model with random intercepts", ("repeated",), _MODEL),
    "risk_difference": Method("Wald interval of the risk difference", BINARY, _IMPUTED),
    "fisher": Method("Fisher's exact test", BINARY, _FILLED),
    "mantel_haenszel": Method("Cochran-Mantel-Haenszel test", BINARY, _FILLED | {"strata"}),
    "t_test": Method("Student's t-test", NUMERIC, _IMPUTED),
    "welch": Method("Welch's t-test", NUMERIC, _IMPUTED),
    "wilcoxon": Method("Wilcoxon rank-sum test", ORDERED, _FILLED),
    "mann_whitney": Method("Mann-Whitney test", ORDERED, _FILLED),
    "chi_square": Method("Chi-square test", BINARY, _FILLED, "all"),
    "anova": Method("Analysis of variance", NUMERIC, _FILLED | _MODEL, "all"),
    "kruskal_wallis": Method("Kruskal-Wallis test", ORDERED, _FILLED, "all"),
    "log_rank": Method("Log-rank test", ("endpoint",), frozenset({"strata"}), "all"),
    "tipping_point": Method("Tipping-point analysis", BINARY, frozenset(), "own"),
    "bayesian_log_binomial": Method("Bayesian log-binomial model", BINARY, frozenset({"covariates", "ratio"}), "own"),
    "marker": Method("Outcome against a marker", BINARY + NUMERIC, frozenset({"marker", "span"}), "own"),
}
