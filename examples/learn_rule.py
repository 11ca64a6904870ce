"""Learn a rule by genetic programming with DEAP: python learn_rule.py TRAIN TEST [options]"""

import argparse
import random
from functools import cache, partial

from deap import algorithms, base, creator, gp, tools

import mrcpsp_bench as bench

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sets", nargs=2, metavar="SET", help="the training set and the test set")
for name, default in (("--rules", 1024), ("--generations", 25), ("--seed", 1)):
    parser.add_argument(name, type=int, default=default)
options = parser.parse_args()
random.seed(options.seed)


def feasible_instances(name):  # Some sets, such as j30.mm, have instances without any schedule.
    instances = [item.instance for item in bench.read_set(name) if item.feasible is not False]
    if not instances:
        parser.error(f"{name} has no feasible instance")
    return instances


train, test = map(feasible_instances, options.sets)

if any(len(activity.modes) > 1 for activity in train[0].activities):
    keys = ("priority", "mode")
    scheme = "serial"
    features = ["tail", "duration", "work", "successors", "max_demand", "planned", "impact"]
else:  # Times and counts are shares, so that a rule carries over to larger projects.
    keys = ("priority",)
    scheme = "parallel"
    features = ["ls/critical_path", "lf/critical_path", "successors/activities", "mean_demand"]
parts = gp.PrimitiveSet("rule", len(features))
parts.renameArguments(**{f"ARG{at}": name for at, name in enumerate(features)})
parts.addEphemeralConstant("tenth", partial(random.choice, [k / 10 for k in range(1, 10)]))
for name in ("add", "sub", "mul", "div", "min", "max", "neg"):
    parts.addPrimitive(None, 1 if name == "neg" else 2, name)  # The bench runs it, not DEAP.


def gap(builder, *formulas):  # The mean % above the critical path.
    builder.reset()
    return 100 * (builder.finish(*formulas) / critical_paths[builder] - 1).mean()


def vary(operator, *rules):  # A rule has a tree for each key, and one of them changes.
    at = random.randrange(len(keys))
    trees = operator(*(gp.PrimitiveTree(rule[at]) for rule in rules))
    for rule, tree in zip(rules, trees, strict=True):
        rule[at] = tree if tree.height <= 4 else rule[at]
    return rules


builders = [bench.ScheduleBuilder(instances, scheme) for instances in (train, test)]
critical_paths = {builder: builder.features("critical_path")[:, 0, 0, 0] for builder in builders}
creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Rule", list, fitness=creator.Fitness)
known_gap = cache(gap)
branch = partial(gp.genGrow, min_=0, max_=2)
toolbox = base.Toolbox()
toolbox.register("evaluate", lambda rule: [known_gap(builders[0], *map(str, rule))])
toolbox.register("clone", creator.Rule)
toolbox.register("select", tools.selTournament, tournsize=5)
toolbox.register("mate", vary, gp.cxOnePoint)
toolbox.register("mutate", vary, partial(gp.mutUniform, expr=branch, pset=parts))
rules = [
    creator.Rule(gp.PrimitiveTree(gp.genHalfAndHalf(parts, 1, 4)) for _ in keys)
    for _ in range(options.rules)
]
best = tools.HallOfFame(1)
algorithms.eaSimple(
    rules, toolbox, cxpb=0.8, mutpb=0.2, ngen=options.generations, halloffame=best, verbose=False
)
formulas = list(map(str, best[0]))
pairs = [f"{key}={formula}" for key, formula in zip(keys, formulas, strict=True)]
print("rule", *pairs, f"scheme={scheme}", sep=",")
training_gap, test_gap = (gap(builder, *formulas) for builder in builders)
print(f"training {training_gap:.2f}, test {test_gap:.2f}")
