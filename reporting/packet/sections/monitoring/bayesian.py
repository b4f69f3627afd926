from collections.abc import Iterator, Sequence

import numpy as np

from biostat.interim.posterior import Chance, Posterior
from reporting import formats
from reporting.edition import Edition
from reporting.monitoring import ADVICE, proportions
from reporting.monitoring.proportions import BayesianProportions
from reporting.packet.document import (
    Block,
    Column,
    Figure,
    Heading,
    Paragraph,
    Row,
    Statement,
    Table,
    Text,
    interval,
    joined,
    say,
)
from reporting.packet.sections.monitoring import looks
from reporting.packet.sections.monitoring.sequential import analysed, event_cells
from reporting.results import NO_VALUE, Value
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.methods import Bayesian, PosteriorRule
from typeset.charts import Axis, Curves, Guide, Series


def _probability(finding: BayesianProportions, name: str, chance: Chance | None, rule: PosteriorRule | None) -> Value:
    if not (chance and rule):
        return NO_VALUE
    # Three decimals could round a near miss up to its threshold.
    near = abs(chance.value - rule.probability) < 0.001
    return looks.here(finding.stage).put(name, chance.value, formats.decimals(4) if near else looks.chance)


def _titles(settings: Bayesian) -> tuple[str, str]:
    futile = f"P(OR > {settings.futile.odds_ratio:g})" if settings.futile else "Futility"
    return f"P(OR < {settings.superior.odds_ratio:g})", futile


def _statement(findings: Sequence[BayesianProportions], settings: Bayesian) -> Statement:
    clauses: list[Text] = []
    undecided, alert = [], any(finding.stage.due for finding in findings)
    for finding in findings:
        label, ledger = finding.stage.contrast.label, finding.stage.ledger
        superior = _probability(finding, "p_superior", finding.superior, settings.superior)
        futile = _probability(finding, "p_futile", finding.futile, settings.futile)
        doubt = ", within numerical error of the threshold" * bool(finding.too_close)
        if isinstance(finding.posterior, str):
            clauses.append(f"{label} has no result, because {finding.posterior}")
        elif finding.advice == "efficacy":
            clauses.append(say("{} meets the superiority rule (probability {}{})", label, superior, doubt))
        elif finding.advice == "futility":
            clauses.append(say("{} meets the futility rule (probability {}{})", label, futile, doubt))
        elif finding.too_close:
            name, value = ("superiority", superior) if finding.too_close == "efficacy" else ("futility", futile)
            clauses.append(say("{} is within numerical error of the {} rule (probability {})", label, name, value))
        else:
            undecided.append(superior)
        for row in ledger[ledger["advice"].isin(["efficacy", "futility"])].tail(1).itertuples():
            clauses.append(f"the look of {formats.day(row.cutoff)} advised {ADVICE[row.advice].lower()} for {label}")
    alert |= bool(clauses)
    if undecided:
        best = max(undecided, key=lambda value: value.number)
        others = "no other comparison" if len(undecided) < len(findings) else "no comparison"
        clauses.append(
            say(
                "{} meets a stopping rule (highest probability of benefit {})",
                others if clauses else others.capitalize(),
                best,
            )
        )
    furthest = max(findings, key=lambda finding: (finding.stage.due, finding.stage.information or 0))
    return Statement("Stopping rules", say("{}; {}.", joined("; ", clauses), looks.standing(furthest.stage)), alert)


def _chart(finding: BayesianProportions, posterior: Posterior, span: tuple[float, float], settings: Bayesian) -> Curves:
    grid = np.log(np.geomspace(span[0], span[1], 120))
    density = posterior.density(grid)
    curve = Series(
        "", np.exp(grid), density, finding.stage.contrast.treated.style, low=np.zeros(len(grid)), high=density
    )
    guides = [Guide(x=settings.futile.odds_ratio)] if settings.futile else []
    across = Axis("Odds ratio (below 1 favours treatment)", *span, log=True, reference=settings.superior.odds_ratio)
    return Curves([curve], across, Axis("Posterior density", 0), guides, height=85)


def _ledger(findings: Sequence[BayesianProportions], settings: Bayesian) -> Table:
    rows = []
    for finding in findings:
        for number, row in enumerate(finding.stage.ledger.itertuples(), start=1):
            place = finding.stage.contrast.at("monitoring_looks", f"{finding.stage.rule} / {number}")
            chances = (
                place.put("p_superior", row.superior, looks.chance),
                place.put("p_futile", row.futile, looks.chance),
            )
            information = place.put("information", row.information, formats.percent)
            rows.append(
                Row(
                    [
                        finding.stage.contrast.label,
                        formats.day(row.cutoff),
                        information,
                        *chances,
                        ADVICE[row.advice],
                    ]
                )
            )
    columns = [Column("Comparison", words=True), Column("Cutoff", words=True), Column("Information")]
    columns += [*map(Column, _titles(settings)), Column("Advice", words=True)]
    return Table("Formal looks", columns, rows, empty="No formal look has been recorded.")


def _row(finding: BayesianProportions) -> Row:
    place, posterior = looks.here(finding.stage), finding.posterior
    cells = [finding.stage.contrast.label, *event_cells(finding)]
    if isinstance(posterior, str):
        return Row([*cells, "No result", NO_VALUE, NO_VALUE, NO_VALUE])
    quantiles = (("or", 0.5), ("or_lo", 0.025), ("or_hi", 0.975))
    odds = interval(*(place.put(name, posterior.odds_ratio(share), formats.estimate) for name, share in quantiles))
    error = place.put(
        "numerical_error", max(one.error for one in (finding.superior, finding.futile) if one), looks.level
    )
    settings = finding.plan.bayesian_settings
    superior = _probability(finding, "p_superior", finding.superior, settings.superior)
    return Row(
        [*cells, odds, superior, _probability(finding, "p_futile", finding.futile, settings.futile), error],
        strong=finding.advice in ("efficacy", "futility"),
    )


def _notes(edition: Edition, finding: BayesianProportions, settings: Bayesian) -> list[Text]:
    place = edition.results.at("monitoring", "main")
    variables = edition.study.variables
    names = ", ".join(variables[code].name if code in variables else "Site" for code in finding.covariates)
    model = say(
        "Logistic regression of each comparison, with normal priors of SD {}. "
        "With {} participants having had an event, it is {}.",
        place.put("prior_sd", settings.prior_sd),
        place.count("with_events", finding.outcome.event),
        f"adjusted for: {names}" if names else "unadjusted",
    )
    rules = [("Superior", _titles(settings)[0], settings.superior), ("Futile", _titles(settings)[1], settings.futile)]
    thresholds = [
        say(
            "{} if {} is at least {}.",
            name,
            title,
            place.put(f"{name.lower()}_threshold", rule.probability, lambda value: f"{value:g}"),
        )
        for name, title, rule in rules
        if rule
    ]
    error = "the Monte Carlo standard error of seeded importance sampling" if names else "that of quadrature"
    notes: list[Text] = [model, say("{} The error is {}.", joined(" ", thresholds), error)]
    return (
        notes
        + ["An event is a good outcome, so the odds are of not having it."]
        * edition.study.endpoints[finding.endpoint].good
    )


def blocks(edition: Edition, plan: Monitoring) -> Iterator[Block]:
    findings = [one for one in proportions.findings(edition, plan) if isinstance(one, BayesianProportions)]
    if not findings:
        return
    settings, endpoint = plan.bayesian_settings, edition.study.endpoints[findings[0].endpoint]
    caption = analysed(findings, ", with all data to the cutoff")
    yield _statement(findings, settings)
    yield Heading(endpoint.name)
    for finding in findings:
        if isinstance(finding.posterior, str):
            yield Paragraph(f"{finding.stage.contrast.label} has no result, because {finding.posterior}.", "alert")
    if fitted := [(one, one.posterior) for one in findings if isinstance(one.posterior, Posterior)]:
        low = max(min(0.5, *(posterior.odds_ratio(0.0005) for _, posterior in fitted)), 1e-4)
        high = min(max(2, *(posterior.odds_ratio(0.9995) for _, posterior in fitted)), 1e4)
        charts = [_chart(finding, posterior, (low, high), settings) for finding, posterior in fitted]
        lines = [
            "The solid line is the limit for superiority"
            + ", and the dotted one for futility" * bool(settings.futile)
            + "."
        ]
        title = "Posterior of the odds ratio" + (f": {fitted[0][0].stage.contrast.label}" if len(fitted) == 1 else "")
        yield Figure(title, looks.side_by_side([finding for finding, _ in fitted], charts), caption, lines)
    columns = [
        Column("Comparison", words=True),
        Column("Treatment", "With the event"),
        Column("Control", "With the event"),
    ]
    columns += [Column("Odds ratio\n(95% credible)"), *map(Column, _titles(settings)), Column("Error")]
    yield Table(
        "At this cut", columns, [_row(finding) for finding in findings], caption, _notes(edition, findings[0], settings)
    )
    yield _ledger(findings, settings)
    if plan.conditional_power and edition.cut.kind != "final":
        yield looks.power_table(plan, findings)
