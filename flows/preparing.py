"""The first steps of every plan: the sites, the criteria and the coverage model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from geopandas import GeoDataFrame

from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.config.siting import Quota
from chargeplan.errors import InfeasibleError
from chargeplan.methods import MethodEntry
from chargeplan.model.criteria import Criterion, configured, plan_criteria
from chargeplan.model.sites import CAR_PARK
from chargeplan.optimise.strata import Strata
from chargeplan.planning.asking import is_counted, is_joint
from chargeplan.scoring.coverage import CoverageModel, layers_scored
from chargeplan.sites.car_parks import Candidates, layers_used
from chargeplan.siting.policies import drawable_quotas, stratify
from chargeplan.siting.schedule import station_counts
from tasks import siting as tasks
from tasks.define import Result
from tasks.layers import Layers, SharedCity
from tasks.steps import Steps, log
from warehouse.store import Ref


@dataclass(frozen=True)
class Prepared:
    """What all methods start from. Later steps add their `notes` and `warnings`.

    `sites` are the candidates of Schmidt's draws, which `model` scores. The `table` of all sites
    begins with those.
    """

    steps: Steps
    config: Config
    shared: SharedCity
    is_joint: bool
    candidates: Candidates
    sites: GeoDataFrame
    table: Result[GeoDataFrame]
    model: CoverageModel
    model_ref: Result[CoverageModel]
    counts: list[int]
    notes: list[str]
    warnings: list[str]

    @property
    def scoring(self) -> tuple[Layers, tuple[Criterion, ...], tuple[float, float]]:
        """What a task needs to score stations anywhere."""
        criteria = self.model.criteria
        layers = self.shared.layers(layers_scored(criteria))
        return layers, criteria, self.config.siting.zone_shares

    def offered_to(self, method: MethodEntry, scenario: Any) -> Result[GeoDataFrame]:
        """All sites, but without a joint plan only the car parks that the draws may use too."""
        if self.is_joint or method.plans_afresh(scenario):
            return self.table
        sites = self.table.load()
        kept = sites["drawn"] | ((sites["kind"] != CAR_PARK) & (method.name == "sizing"))
        return self.steps.after(self.table).share(sites[kept].reset_index(drop=True))

    def strata(self, count: int) -> Ref[Strata]:
        settings = self.config.siting
        groups = settings.candidates.group_names
        quotas: Sequence[Quota] = settings.quotas
        if self.is_joint:  # equipping sees to those that the draws cannot keep
            quotas = drawable_quotas(self.sites, groups, count, quotas)
        strata = stratify(self.sites, groups, count, quotas)
        return self.steps.after(self.table).share(strata)


def prepare(steps: Steps, config: Config, shared: SharedCity, methods: Collection[str]) -> Prepared:
    settings, rules, city = config.siting, config.siting.candidates, shared.city
    joint, used = is_joint(config, methods), shared.layers(layers_used(rules, city.layers))
    sorting = steps.start("", tasks.candidates, used, rules, settings.zone_shares)
    table = steps.run(tasks.site_table, used, rules, settings.zone_shares)
    with steps.timed(tasks.candidates.name):
        selected = steps.wait(sorting)
    candidates, usable = selected.load(), table.load()
    sites = usable[usable["drawn"]]
    if usable.empty or (sites.empty and not joint):
        reasons = ", ".join(f"{dropped} {reason}" for reason, dropped, _ in candidates.funnel)
        raise InfeasibleError(
            f"None of the area's car parks qualifies as a candidate ({reasons}). "
            "Relax siting.candidates."
        )
    counts, why = station_counts(settings, city, len(sites), int(sites["mandatory"].sum()))
    log(f"Found {counted(len(usable), 'site')}, {len(sites):,} of them candidates of the draws.")

    criteria = plan_criteria(config) if joint else configured(settings, config.sources)
    used = shared.layers(layers_scored(criteria, city.layers))
    # The model also says how today's stations score, so it needs a site even if none is drawn.
    positions = centres(usable)[: max(len(sites), 1)]
    stored = steps.after(selected, table).run(
        tasks.coverage_model, used, positions, criteria, settings.zone_shares
    )
    model = stored.load()
    if not model.criteria:
        raise InfeasibleError(
            "No criterion has data in this area. Check sources and siting.criteria."
        )
    log(f"Plans are scored on {', '.join(criterion.id for criterion in model.criteria)}.")
    notes, warnings = [], [*candidates.warnings, *model.warnings]
    if is_counted(settings):
        notes.append(why)
    elif not joint:
        warnings.insert(0, why)
    if settings.quotas and not joint and set(methods) != {"siting"}:
        warnings.append("siting.quotas bind the drawn and optimised plans, but no other method's.")
    return Prepared(
        steps=steps,
        config=config,
        shared=shared,
        is_joint=joint,
        candidates=candidates,
        sites=sites,
        table=table,
        model=model,
        model_ref=stored,
        counts=counts,
        notes=notes,
        warnings=warnings,
    )
