"""The command `fetch`, which downloads public sets."""

import click


@click.command("fetch", epilog="Example: mrcpsp-bench fetch j20.mm mmlib50")
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option(
    "--from",
    "locations",
    multiple=True,
    metavar="PATH_OR_URL",
    help="An archive, a table, or a folder of them, in place of the public addresses.",
)
def command(names: tuple[str, ...], locations: tuple[str, ...]) -> None:
    """Download public sets with their reference tables.

    The command sets lists the names. A fetched set is kept under $MRCPSP_BENCH_DATA, or else
    in your data folder, and its name then works wherever a folder does.
    """
    from mrcpsp_bench.sets.fetching.fetch import fetch

    fetch(names, locations)
