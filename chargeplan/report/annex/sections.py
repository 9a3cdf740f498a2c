"""The annex's sections in their order: the plan first, then the methods, then the sources."""

from collections.abc import Sequence
from dataclasses import replace

from chargeplan.planning.run import Run
from chargeplan.report import comparisons, tables, words
from chargeplan.report.annex import demand, rivals, sites, terms
from chargeplan.report.blocks import Drawn, Heading, Section
from chargeplan.report.siting.annex import about_candidates, about_draws


def annex(run: Run, methods: Sequence[Section]) -> list[Section]:
    """A section with nothing to show is left out."""
    choice, plan = run.choice, run.plan
    sections = [_section("choice", "How the plan was chosen", _choice(run))]
    if plan is not None:
        sections += [
            _section("changes", "What has changed", terms.changes(run, plan)),
            _section("demand", "Demand and use", demand.demand(run, plan)),
            _section("fleets", "If the forecast is wrong", demand.other_fleets(run, plan)),
            _section("by-site", "Site by site", sites.site_by_site(run, plan)),
            _section("fairness", "Districts and need", terms.fairness(run, plan)),
            _section("grid", "The grid", terms.grid(run, plan)),
            _section("finance", "Money in detail", terms.money(run, plan)),
        ]
    candidates = [tables.funnel(choice), tables.candidates_by_class(run), *about_candidates(run)]
    sections += [_as_comparison(run, section) for section in methods]
    sections.append(_section("candidates", "Candidates", candidates))
    if choice.alternatives.is_drawn.any():
        drawn = [
            *tables.policy_statistics(choice),
            tables.points(choice),
            tables.correlations(choice),
            *about_draws(run),
        ]
        sections.append(_section("policies", "How the drawn plans compare", drawn))
    basis: list[Drawn] = [tables.sources(run.city), Heading("Assumptions"), *words.assumptions(run)]
    sections.append(_section("sources", "Sources and assumptions", basis))
    return [section for section in sections if section.blocks]


def _section(anchor: str, title: str, blocks: Sequence[Drawn]) -> Section:
    return Section(anchor, title, tuple(blocks))


def _as_comparison(run: Run, section: Section) -> Section:
    if run.choice.origin.startswith(f"{section.anchor}:") and run.plan is None:
        return section
    lead = (
        "This section is a comparison. Its sites, chargers and costs are not those of the "
        "recommended plan, which is in the build list."
    )
    if run.plan:
        lead += " It need not keep the council's terms, such as quotas and the costs of the grid."
    return replace(section, blocks=(lead, *section.blocks))


def _choice(run: Run) -> list[Drawn]:
    choice, plan = run.choice, run.plan
    proposals = [s.study.headline for s in run.studies if s.study.method == "proposal"]
    side_by_side: list[Drawn] = [comparisons.all_plans(run), *proposals] if run.studies else []
    if plan is not None:
        return [*rivals.how_chosen(run, plan), tables.today_against_plan(choice), *side_by_side]
    blocks: list[Drawn] = [*words.recommendation(run), tables.today_against_plan(choice)]
    blocks += [tables.site_list(run), *side_by_side]
    if choice.alternatives.is_drawn.any():
        blocks.append(comparisons.no_regret(choice))
    blocks += [comparisons.build_order(choice), comparisons.against_the_possible(choice)]
    blocks += comparisons.gains(choice)
    if choice.beam.characteristic:
        return [*blocks, tables.neighbours(choice)]
    return [*blocks, "Every other plan is clearly worse on some criterion."]
