"""What has changed since the plan that this one revises."""

from chargeplan.model.plan import Plan
from chargeplan.report.language import Language


def _change_label(change: str, say: Language) -> str:
    return {
        "kept": say("unchanged"),
        "built": say("built"),
        "enlarged": say("enlarged"),
        "reduced": say("reduced"),
        "added": say("added"),
        "refused": say("refused"),
        "dropped": say("dropped"),
    }[change]


def changes(plan: Plan, say: Language) -> list[str]:
    if (table := plan.tables.get("changes")) is None or table.empty:
        return []
    counts = ", ".join(
        f"{_change_label(change, say)} {say.number(count)}"
        for change, count in table["change"].value_counts().items()
    )
    text = say("This plan revises an earlier one. Its sites: {counts}.", counts=counts)
    difference = table["cost_change"].sum()
    amount = say.money(abs(difference))
    if round(difference) > 0:
        cost = say("With what is built already, it costs {amount} more than before.", amount=amount)
    elif round(difference) < 0:
        cost = say("With what is built already, it costs {amount} less than before.", amount=amount)
    else:
        cost = say("With what is built already, it costs the same as before.")
    return [f"{text} {cost}"]
