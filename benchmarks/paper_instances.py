"""The paper's methods on its own instances, against hybrid and CP-SAT's bound.

python benchmarks/paper_instances.py [--networks 10] [--seconds 10]
"""

import argparse
import subprocess
import tempfile

import pandas as pd
from measure import BENCH

HEURISTICS = ("--solver=stocom", "--solver=ga", "--solver=hybrid")

parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
parser.add_argument("--networks", type=int, default=10, help="of each size")
parser.add_argument("--seconds", type=float, default=10, help="for each run of CP-SAT")
options = parser.parse_args()

with tempfile.TemporaryDirectory() as folder:
    for arguments in (
        ("generate", f"--networks={options.networks}", "--out=set"),
        ("compare", "set", *HEURISTICS, "--schedules=5000", "--repeats=3", "--out=heuristics"),
        ("compare", "set", "--solver=cp-sat", f"--seconds={options.seconds}", "--out=exact"),
    ):
        subprocess.run([*BENCH, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    runs = pd.concat(pd.read_csv(f"{folder}/{name}/runs.csv") for name in ("heuristics", "exact"))

makespans = runs.pivot_table("makespan", "instance", "solver")
exact = runs[runs.solver == "cp-sat"].set_index("instance")
table = pd.DataFrame({"N": makespans.index.str.extract(r"/n(\d+)")[0].to_numpy()}, makespans.index)
for solver in ("stocom", "ga", "cp-sat"):
    table[f"{solver} / hybrid"] = 100 * (makespans[solver] / makespans["hybrid"] - 1)
for solver in ("stocom", "ga", "hybrid"):
    table[f"{solver} / bound"] = 100 * (makespans[solver] / exact.lower_bound - 1)
table["proved, %"] = 100.0 * (exact.status == "optimal")
print(table.groupby("N").mean().to_markdown(floatfmt=".1f", tablefmt="github"))
