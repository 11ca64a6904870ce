"""The command `fetch`, which downloads public sets."""

import click


@click.command("fetch", epilog="Example: mrcpsp-bench fetch j20.mm mmlib50")
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option(
    "--from",
    "locations",
    multiple=True,
    metavar="PATH_OR_URL",
    help="Take the files from this archive, table, folder or index page, and not from the public "
    "addresses. May be repeated.",
)
def command(names: tuple[str, ...], locations: tuple[str, ...]) -> None:
    """Download public sets with their reference tables.

    Run 'mrcpsp-bench sets' to see the names. A set is installed under $MRCPSP_BENCH_DATA, or
    else in your user data folder. Other commands then accept its name in place of a folder.
    """
    from mrcpsp_bench.sets.fetching.fetch import fetch

    fetch(names, locations)
