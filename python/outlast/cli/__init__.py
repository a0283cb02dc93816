"""The `outlast` command. Internal: the contract is its flags and its JSON."""


def main() -> None:
    """Run the command line."""
    from outlast.cli._app import run

    run()
