"""The annex's pictures and tables after Schmidt et al. (2021), ready for the page."""

from chargeplan.planning.run import Run
from chargeplan.report.blocks import Drawn
from chargeplan.report.siting.layers import criterion_maps
from chargeplan.report.siting.pareto import pareto_plots
from chargeplan.report.siting.tables import second_stage, spacing


def about_candidates(run: Run) -> list[Drawn]:
    """The run's city needs the layers of `scoring.coverage.layers_scored` for all its maps."""
    return [*spacing(run), *criterion_maps(run)]


def about_draws(run: Run) -> list[Drawn]:
    policies = list(run.config.siting.second_stage)
    return [*second_stage(run.choice.alternatives, policies), *pareto_plots(run.choice)]
