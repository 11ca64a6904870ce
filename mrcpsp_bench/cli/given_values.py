"""Merge a command's options with its --config file, and name a bad setting as it was given."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
from click.core import ParameterSource

from mrcpsp_bench.cli.console import be_quiet
from mrcpsp_bench.formats.config import line_of_key, parse_config
from mrcpsp_bench.formats.text.source import Source, read_source
from mrcpsp_bench.model.errors import InputError, flag_of, suggest
from mrcpsp_bench.model.options.settings import SettingError, SettingsType, pick_settings
from mrcpsp_bench.studies.config import PAPER_CELLS, Cells, cells_for_sizes

_PATH_KEYS = ("paths", "reference", "out")
_REMOVING_KEYS = ("overwrite", "drop")  # Only the command line may remove stored results.


class GivenValues:
    """A command's values, from the command line, else its --config file, else the defaults.

    `given_keys` are those that the user gave in either place. The file may hold `ignored_keys` even
    if the command has no such options.
    """

    def __init__(self, ignored_keys: Sequence[str]) -> None:
        context = click.get_current_context()
        self.values = dict(context.params)
        self.given_keys = {
            key
            for key, value in self.values.items()
            if context.get_parameter_source(key) is ParameterSource.COMMANDLINE and value != ()
        }
        self._source: Source | None = None
        self._from_file: set[str] = set()
        path = self.values.pop("config", None)
        if path is not None:
            self._source = read_source(path, may_be_empty=True)
            self._merge(context, self._source, ignored_keys)
            self.given_keys |= self._from_file

    def _merge(self, context: click.Context, source: Source, ignored_keys: Sequence[str]) -> None:
        options = {option.name: option for option in context.command.params}
        stored = parse_config(source)
        for key, value in stored.items():
            if key in ignored_keys and key not in self.values:
                continue
            if key not in self.values or key in _REMOVING_KEYS:
                hint = suggest(key, [name for name in self.values if name not in _REMOVING_KEYS])
                raise source.error(line_of_key(source, key), f"unknown key '{key}'; {hint}")
            if key in self.given_keys:
                continue
            if getattr(options[key], "is_flag", False) and not isinstance(value, bool):
                raise source.error(line_of_key(source, key), f"{key}: must be true or false")
            if key in ("format", "table"):
                value = str(value)
                choices = getattr(options[key].type, "choices", ())
                if value not in choices:
                    cause = f"{key}: must be {' or '.join(choices)}, not {value!r}"
                    raise source.error(line_of_key(source, key), cause)
            self.values[key] = _resolve_paths(source, key, value)
            self._from_file.add(key)
        if "quiet" in self._from_file and self.values["quiet"]:
            be_quiet()
        if "n" in self.given_keys and "c" in self._from_file and not self.values.get("grid"):
            self._match_c_to_n(stored)

    def _match_c_to_n(self, stored: dict[str, Any]) -> None:
        """Give each N from the command line the C that the file pairs with that same N."""
        if not isinstance(stored["c"], list) or len(stored["c"]) < 2:
            return
        try:
            sizes = stored.get("n", () if len(stored["c"]) == len(PAPER_CELLS) else None)
            if sizes is not None:
                self.values |= cells_for_sizes(
                    Cells(n=sizes, c=tuple(stored["c"])), self.values["n"]
                )
        except SettingError as error:
            self._from_file.add("n")
            raise self.locate(error) from None

    def settings(self, group: type[SettingsType]) -> SettingsType:
        """Build and check one group of settings from the values."""
        return pick_settings(group, self.values)

    def locate(self, error: SettingError) -> InputError:
        """Return the error with the option, or the file and line, that gave its setting."""
        if self._source and error.key in self._from_file:
            return self._source.error(line_of_key(self._source, error.key), str(error))
        return InputError(f"{flag_of(error.key)}: {error.cause}")


def _resolve_paths(source: Source, key: str, value: Any) -> Any:
    """Return a config file's value with any path in it resolved against the file's folder."""
    if isinstance(value, list):
        return [_resolve_paths(source, key, item) for item in value]
    folder = os.path.dirname(source.name)
    if isinstance(value, str) and key == "solver":
        from mrcpsp_bench.running.solver_spec import relative_to

        return relative_to(folder, value)
    if not isinstance(value, str) or key not in _PATH_KEYS:
        return value
    path = os.path.join(folder, os.path.expanduser(value))
    if key != "paths":
        return path
    from mrcpsp_bench.sets.catalogue import public_sets
    from mrcpsp_bench.sets.parts import split_off_part, without_part

    if not os.path.exists(split_off_part(path)[0]):
        name = without_part(value.lower()).partition("/")[0]
        if name in public_sets() or not os.path.dirname(value):
            return value  # This is the name of a public set, or of one of its instances.
    return path


@contextmanager
def given_values(ignored_keys: Sequence[str] = ()) -> Iterator[GivenValues]:
    """Yield the current command's values, and locate any `SettingError` that the block raises."""
    given = GivenValues(ignored_keys)
    try:
        yield given
    except SettingError as error:
        raise given.locate(error) from None
