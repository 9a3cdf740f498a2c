"""What each of the council's files says of itself."""

from chargeplan.planning.run import Run
from chargeplan.report.language import Language


def title(run: Run, say: Language) -> str:
    return say("Charging plan for {place}", place=run.config.display_name)


def synthetic(run: Run, say: Language) -> str:
    if not run.config.synthetic:
        return ""
    return say("Synthetic data: this city is generated, and nothing in it is a real place.")


def translated(say: Language) -> str:
    if say.code == "en":
        return ""
    return say(
        "This translation was made by a language model and has not been checked by a translator. "
        "The annex of the report is in English."
    )


def credit(run: Run, say: Language) -> str:
    if run.config.synthetic:
        return say("Synthetic city, not a real place")
    return say("© OpenStreetMap contributors")
