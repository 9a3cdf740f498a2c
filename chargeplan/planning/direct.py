"""The plan in one call, without Prefect and without the other methods' proposals."""

from datetime import UTC, datetime

import numpy as np

from chargeplan import __version__
from chargeplan.common.geometry import centres
from chargeplan.common.parallel import map_threads
from chargeplan.common.run_ids import new_run_id
from chargeplan.config.pipeline import Config
from chargeplan.decision.alternatives import Alternatives
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.criteria import plan_criteria
from chargeplan.planning.asking import stations_asked
from chargeplan.planning.baseline import find_baseline
from chargeplan.planning.case import prepare_case
from chargeplan.planning.choice import Choice, Optimum, as_candidates
from chargeplan.planning.choosing import admitted_by, choose, score_equipped, with_equipped
from chargeplan.planning.finishing import finish_plan
from chargeplan.planning.joint import first_searches, last_search, search_jointly
from chargeplan.planning.run import Run
from chargeplan.planning.terms import without_refused
from chargeplan.planning.worth import good_plan_shares, order_of_building, stations_to_order
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_today
from chargeplan.sites.car_parks import select_candidates
from chargeplan.sites.table import city_sites


def plan_city(city: City, config: Config) -> Run:
    """The cheapest plan, the joint searches from it, and the choice among them."""
    if config.sizing.brief.sites == "siting_plan":
        raise InputError(
            "sizing.sites is siting_plan, but plan_city draws no plans. Use `chargeplan run`."
        )
    started_at, config = datetime.now(UTC), without_refused(config, city)
    rules, shares, decision = config.siting.candidates, config.siting.zone_shares, config.decision
    sites = city_sites(city, rules, shares)
    today = build_coverage(city, centres(sites)[:1], plan_criteria(config), shares)
    case = prepare_case(city, config, sites, today.criteria, stations_asked(config, city, ()))
    first = find_baseline(case.problem, case.brief, case.seeds)
    plans = map_threads(
        lambda variation: search_jointly(case, first, decision, variation, ()),
        first_searches(case.criteria, decision),
    )
    baseline, last = last_search(case, first, decision, plans)
    plans += last
    values = score_equipped(city, case, plans, shares)
    alternatives = with_equipped(Alternatives.none(case.criteria), case, plans, values)
    admitted = admitted_by(case, baseline, plans, decision.premium)
    beam = choose(case, alternatives, admitted, decision)
    plan = finish_plan(city, config, case, baseline, alternatives, admitted, beam)
    stations = stations_to_order(sites, alternatives.plans[beam.middle].astype(np.int64), plan)
    choice = Choice(
        candidates=select_candidates(city, rules, shares),
        sites=as_candidates(sites).assign(
            good_plan_share=good_plan_shares(alternatives, len(sites), config.seed, admitted)
        ),
        alternatives=alternatives,
        beam=beam,
        today=score_today(today),
        totals=today.totals,
        optimum=Optimum(),
        build_order=order_of_building(city, stations, case.criteria, shares),
        notes=(),
        warnings=today.warnings,
    )
    return Run(
        run_id=new_run_id(started_at),
        started_at=started_at,
        config=config,
        snapshot_id="",
        versions={"chargeplan": __version__},
        city=city,
        choice=choice,
        methods=("siting", "sizing"),
        plan=plan,
    )
