"""The sentences about stakeholders' proposals."""

from chargeplan.common.text import counted


def improved_headline(proposal: str, stations: int, mean_gain: float) -> str:
    return (
        f"{counted(stations, 'candidate car park')} would do at least as well as the proposal "
        f"{proposal} on every criterion, and {mean_gain:.0%} better on average."
    )
