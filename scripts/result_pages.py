"""Run the study behind a page in results/, and write its tables into that page.

    python scripts/result_pages.py baselines|overfitting|strengths WORK

WORK is a folder for the generated sets and the runs, so a study that was cut resumes. The public
sets are taken from ../shared/data, or else from where `fetch` put them. The sentences on a page
are not touched: read them again once its tables have changed.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from scipy import stats

from mrcpsp_bench import load

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
PUBLIC_SETS = {
    "j20.mm": "j20",
    "j30.mm": "j30",
    "mmlib50": "mmlib50",
    "mmlib100": "mmlib100",
    "mmlib+": "archives/MMLIB+.zip",
    "j60.sm": "archives/j60.sm.zip",
    "j120.sm": "archives/j120.sm.zip",
}
OURS = ["portfolio", "niche", "hybrid"]
BASELINES = ["van-peteghem-2010", "lova-2009", "hartmann-2001", "hartmann-1998"]
RULES = [
    "sampling",
    "rule",
    "sampling,mode=duration+price,label=classic-sampling",
    "rule,priority=lst,mode=finish+price,label=classic-rule",
]


class Study(NamedTuple):
    """Where a study keeps its folders, and whether it only tries the script on a few instances."""

    work: Path
    is_small: bool

    def bench(self, *arguments: object) -> str:
        """Run a command of the bench in the study's folder, and return what it prints."""
        command = [sys.executable, "-m", "mrcpsp_bench", *map(str, arguments)]
        return subprocess.check_output(command, cwd=self.work, encoding="utf-8")

    def generate(self, folder: str, *options: object) -> str:
        """Generate a set unless its folder exists, and return the folder's name."""
        if not (self.work / folder).exists():
            self.bench("generate", *options, "--out", folder)
        return folder

    def compare(
        self, path: str, solvers: Sequence[str], *, budgets: Sequence[str], sample: int
    ) -> pd.DataFrame:
        """Return the runs on those instances of a set for which any solver found a schedule.

        The column `budget` has the budget in words, and `above` the % above the critical path.
        """
        frames = []
        for budget in budgets:
            amount, unit = budget.replace(",", "").split()
            out = f"runs/{Path(path).name}-{amount}"
            self.bench(
                "compare",
                path,
                *(f"--solver={solver}" for solver in solvers),
                f"--{'seconds' if unit == 's' else unit}={amount}",
                f"--sample={2 if self.is_small else sample}",
                "--jobs=1",
                f"--out={out}",
            )
            frames.append(load(self.work / out).assign(budget=budget))
        runs = pd.concat(frames, ignore_index=True)
        runs["above"] = 100 * (runs.makespan / runs.critical_path - 1)
        return runs[runs.groupby("instance").makespan.transform("count") > 0]


def public_set(name: str) -> str:
    """Return the path of a public set in DATA, or else the name under which it is fetched."""
    path = DATA / PUBLIC_SETS[name]
    return str(path) if path.exists() else name


def lead(above: pd.DataFrame, solver: str, rival: str) -> str:
    """Return by how many points a solver is ahead of a rival, with a paired 95% interval."""
    differences = (above[rival] - above[solver]).dropna()
    margin = stats.t.ppf(0.975, len(differences) - 1) * differences.sem()
    return f"{differences.mean():z.1f} ± {margin:.1f}"


def by_instance(runs: pd.DataFrame, budget: str) -> pd.DataFrame:
    """Return the % above the critical path, with a row per instance and a column per solver."""
    return runs[runs.budget == budget].pivot(index="instance", columns="solver", values="above")


def baselines(study: Study) -> list[pd.DataFrame]:
    """Return our solvers' lead at equal CPU time, and a ranking for each of two budgets."""
    budgets = ["0.1 s", "5,000 schedules"]
    paths = {name: public_set(name) for name in PUBLIC_SETS}
    paths["The paper's"] = study.generate("paper", "--networks", 1 if study.is_small else 6)
    if study.is_small:
        paths = {name: paths[name] for name in ("j20.mm", "The paper's")}
    solvers = [*OURS, *BASELINES, *RULES, "ga", "stocom"]
    leads = {}
    rankings = {budget: {} for budget in budgets}
    for name, path in paths.items():
        runs = study.compare(path, solvers, budgets=budgets, sample=36)
        above = by_instance(runs, budgets[0])
        best = above[BASELINES].mean(skipna=False).idxmin()
        leads[name] = {"Best baseline": f"`{best}`"}
        leads[name] |= {f"`{solver}`": lead(above, solver, best) for solver in OURS}
        for budget in budgets:
            rankings[budget][name] = by_instance(runs, budget)
    lead_table = pd.DataFrame(leads).T.rename_axis("Set").reset_index()
    return [lead_table, *map(_ranking, rankings.values())]


def _ranking(sets: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Give each solver's mean, or else the share of its runs with a schedule, best solver first."""
    means = pd.DataFrame({name: above.mean(skipna=False) for name, above in sets.items()})
    shares = pd.DataFrame({name: above.notna().mean() for name, above in sets.items()})
    table = means.map("{:.1f}".format).where(means.notna(), shares.map("({:.0%})".format))
    order = means.rank(na_option="bottom").mean(axis=1).sort_values().index
    return table.loc[order].rename("`{}`".format).rename_axis("Solver").reset_index()


def overfitting(study: Study) -> list[pd.DataFrame]:
    """Return our solvers' lead over `lova-2009` on public sets and on their twins."""
    budgets = ["1,000 schedules", "0.01 s"]
    rows = []
    for name in ["j120.sm"] if study.is_small else ["j120.sm", "mmlib50", "mmlib100"]:
        count = ["--count", 1] if study.is_small else []
        twin = study.generate(f"twin-{name}", "--like", name, "--seed", 7, *count)
        for title, path in {name: public_set(name), "its twin": twin}.items():
            runs = study.compare(path, [*OURS, "lova-2009"], budgets=budgets, sample=300)
            for budget in budgets:
                above = by_instance(runs, budget)
                leads = {f"`{solver}`": lead(above, solver, "lova-2009") for solver in OURS}
                rows.append({"Search budget": budget, "Set": title, **leads})
    return [pd.DataFrame(rows).sort_values("Search budget", ascending=False, kind="stable")]


def strengths(study: Study) -> list[pd.DataFrame]:
    """Return STOCOM's gap minus the GA's by resource and order strength, for each scheme."""
    design = ["--os=0.1,0.25,0.5,0.75,0.9", "--rf=0.83", "--rs=0,0.1,0.25,0.5,0.75"]
    count = 2 if study.is_small else 20
    sizes = [20] if study.is_small else [20, 50]
    sets = [study.generate(f"n{n}", "--n", n, *design, "--count", count) for n in sizes]
    solvers = ["ga", "stocom", "stocom,stocom_scheme=parallel,label=parallel"]
    frames = []
    budgets = {"1,040 schedules": "--schedules=1040", "0.01 s": "--seconds=0.01"}
    for budget, option in budgets.items():
        out = f"runs/strengths{option}"
        options = [f"--solver={solver}" for solver in solvers]
        study.bench("compare", *sets, *options, option, "--jobs=1", f"--out={out}")
        frames.append(load(study.work / out, "by", by=["rs", "os"]).assign(budget=budget))
    rows = pd.concat(frames)
    return [_grid(rows[rows.solver == solver]) for solver in ("stocom", "parallel")]


def _grid(rows: pd.DataFrame) -> pd.DataFrame:
    """Lay out the paired differences, in bold where the interval excludes 0."""
    lines = {}
    for _, row in rows.sort_values("set", kind="stable").iterrows():
        margin = row.minus_first_solver_high - row.minus_first_solver
        text = f"{row.minus_first_solver:z.1f} ± {margin:.1f}"
        place = {"N": row["set"].lstrip("n"), "Search budget": row.budget, "RS": f"{row['from']:g}"}
        line = lines.setdefault(tuple(place.values()), place)
        is_clear = abs(row.minus_first_solver) > margin
        line[f"OS {row.second_from:g}"] = f"**{text}**" if is_clear else text
    return pd.DataFrame(lines.values())


def with_tables(page: str, tables: Sequence[pd.DataFrame]) -> str:
    """Return a page's text with its first tables replaced by these."""
    texts = (table.to_markdown(index=False, disable_numparse=True) + "\n" for table in tables)
    page, count = re.subn(r"(?m)(?:^\|.*\n)+", lambda _: next(texts), page, count=len(tables))
    if count < len(tables):
        sys.exit(f"The page has {count} tables, and the study gives {len(tables)}.")
    return page


def main() -> None:
    studies = {study.__name__: study for study in (baselines, overfitting, strengths)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("page", choices=studies)
    parser.add_argument("work", type=Path, help="a folder for the generated sets and the runs")
    parser.add_argument("--small", action="store_true", help="try a few instances, and only print")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    tables = studies[options.page](Study(options.work, options.small))
    page = ROOT / "results" / f"{options.page}.md"
    text = with_tables(page.read_text("utf-8"), tables)
    if options.small:
        print(text)
    else:
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
