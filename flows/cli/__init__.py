"""The `chargeplan` command and what it prints."""


def main() -> None:
    from flows.cli.commands import run_command

    run_command()
