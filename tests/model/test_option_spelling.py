import pytest

from mrcpsp_bench.model.errors import naming_arguments, option


def study(out=None, overwrite=False, drop=(), max_errors=None):
    pass


@pytest.mark.parametrize(
    ("named", "in_command", "in_python"),
    [
        (("out",), "--out", "out="),
        (("overwrite", True), "--overwrite", "overwrite=True"),
        (("drop", "ga"), "--drop ga", "drop='ga'"),
        (("max_errors", 1), "--max-errors 1", "max_errors=1"),
        (("shard",), "--shard", "--shard"),
    ],
)
def test_a_setting_is_spelled_as_its_reader_would_give_it(named, in_command, in_python):
    with naming_arguments(study):
        assert option(*named) == in_python
    assert option(*named) == in_command
