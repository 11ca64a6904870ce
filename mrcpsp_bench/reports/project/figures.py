"""The public functions that return a picture of one project. Only a call imports matplotlib."""

import io
from functools import partial
from typing import TYPE_CHECKING

from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.model.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_network(instance: Instance, title: str = "") -> "Figure":
    """Draw an instance's precedence network in layers, with its critical path marked.

    The critical path takes each activity in its shortest mode, and ignores the resources. An arc
    that other arcs imply is left out, and long arcs with a common end run in one line.

    Args:
        instance: The project to draw.
        title: The heading. The default gives the number of activities.

    Returns:
        A matplotlib figure. A notebook shows it, and its method `savefig` writes it to a file.

    Raises:
        InputError: The network is too large to draw. It may have 200 activities, and 1,000 arcs
            that are not redundant.

    Example:
        >>> figure = plot_network(generate_instance(20))
        >>> figure.get_suptitle()
        'A network of 20 activities'
    """
    from mrcpsp_bench.reports.project.network import network_figure

    _require(instance, Instance, "an item of read_set has one as .instance")
    title = title or f"A network of {counted(len(instance.activities), 'activity', 'activities')}"
    return _shown_in_notebooks(network_figure(instance, title))


def plot_schedule(instance: Instance, schedule: Schedule, title: str = "") -> "Figure":
    """Draw a schedule as a Gantt chart above the use of each resource, as `solve --gantt` does.

    Args:
        instance: The project.
        schedule: A valid schedule of it.
        title: The heading. The default gives the makespan.

    Returns:
        A matplotlib figure. A notebook shows it, and its method `savefig` writes it to a file.

    Raises:
        InputError: The schedule is not valid for the instance.

    Example:
        >>> house = read_instance("instances/house.json")
        >>> figure = plot_schedule(house, solve(house, seed=1).schedule)
        >>> figure.get_suptitle()
        'Makespan 25'
    """
    from mrcpsp_bench.reports.project.gantt import gantt_figure

    _require(instance, Instance, "an item of read_set has one as .instance")
    _require(schedule, Schedule, "a result has one as .schedule, unless its solver found none")
    verdict = verify(instance, schedule)
    if not verdict.valid:
        raise InputError(f"the schedule is not valid: {verdict.violations[0].message}")
    title = title or f"Makespan {verdict.makespan:,}"
    return _shown_in_notebooks(gantt_figure(instance, schedule, title))


def _require(given: object, kind: type, hint: str) -> None:
    if not isinstance(given, kind):
        found = "None" if given is None else type(given).__name__
        raise InputError(f"{kind.__name__.lower()}: expected {kind.__name__}, not {found}; {hint}")


def _shown_in_notebooks(figure: "Figure") -> "Figure":
    """Let Jupyter show a figure. By itself it does so only once pyplot has drawn something."""
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure


def _as_png(figure: "Figure") -> bytes:
    from mrcpsp_bench.reports.render.plot_style import save

    picture = io.BytesIO()
    save(figure, picture, "png", dpi=100)
    return picture.getvalue()
