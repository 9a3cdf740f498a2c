"""What `run` prints when it is done."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from chargeplan.common.text import counted
from flows.cli import console

if TYPE_CHECKING:
    from chargeplan.report.folder import Summary

_PAPERS = ("sites.html", "plan.xlsx", "build_list.csv")


def print_summary(summary: "Summary", currency: str) -> None:
    """With a plan the studies are only counted, so that one total stands on the screen."""
    console.out.print(summary.headline, style="bold")
    if summary.plan:
        _print_years(summary.plan["years"], currency)
        if summary.studies:
            scenarios = counted(len(summary.studies), "scenario")
            console.out.print(f"The report compares it with {scenarios} of the methods.")
    else:
        console.out.print(
            "{candidates:,} candidates of {car_parks:,} car parks; {alternatives:,} plans "
            "compared, {pareto:,} of them Pareto-optimal.".format(**summary.counts)
        )
        for label, study in summary.studies.items():
            console.out.print(f"  {label}: {study['headline']}")
    console.out.print(
        f"Run {summary.run_id}: {summary.tasks['computed']} tasks computed, "
        f"{summary.tasks['cached']} from the cache, {sum(summary.timings_s.values()):.0f} s."
    )
    out = Path(summary.out)
    console.out.print(f"Report: {out / 'report.html'}")
    if summary.plan and (papers := [name for name in _PAPERS if (out / name).exists()]):
        console.out.print(f"Beside it: {', '.join(papers)}")


def _print_years(years: list[dict[str, Any]], currency: str) -> None:
    """Only the years in which something is built."""
    rows = [
        (
            f"{year['year']:.0f}",
            f"{year['new_stations']:,.0f}",
            f"{year['chargers']:,.0f}",
            f"{year['cost']:,.0f}",
            f"{year['served']:.0%}",
        )
        for year in years
        if year["chargers"]
    ]
    if rows:
        header = ("Year", "New stations", "Chargers", f"Cost ({currency})", "Demand served")
        console.table(header, rows)
