"""A file in a layout that we do not read is refused for its true cause."""

import pytest
from support import INPUTS

from mrcpsp_bench import InputError
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import Source

PSPLIB = (INPUTS / "clean.mm").read_text()
PATTERSON = "5 1\n2\n0 0 2 2 3\n3 1 1 5\n2 2 1 4\n4 1 1 5\n0 0 0\n"
BOCTOR = "3 1\n\n0 2 4 3 6 1\n1 1 1 2 2\n2 1 2 2 1 4 3 1\n\n4\n"


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_instance(Source("f", text))
    return str(caught.value)


@pytest.mark.parametrize("instance", [PSPLIB, PATTERSON, BOCTOR], ids=["mm", "rcp", "prb"])
@pytest.mark.parametrize(
    "appendix",
    [
        "Job\tspread\tmean\n2\t0.3\t1.5\n4\t0.2\t2.5\n",
        "0.500000 0.000000\n1\n2 2 3\n",
        "1 2\n3 4\n5 6\n7 8\n9 10\n11 12\n13 0.5\n",
        "CASH FLOWS:\njob  R 1\n1 -20\n",
        "SETUP TIMES\n*****\n1 2 3\n2 3 1\n",
        "7\n",
    ],
)
def test_data_after_a_whole_instance_is_named_by_its_first_line(instance, appendix):
    line = instance.count("\n") + 2
    expected = f"f:{line}: the instance is complete, but unsupported data follows from line {line}"
    assert refusal(f"{instance}\n{appendix}").startswith(expected)


def test_a_further_section_within_a_psplib_file_is_named():
    section = "SETUP TIMES:\njobnr. time\n 2 5\n" + "*" * 72
    text = PSPLIB.replace("RESOURCEAVAIL", f"{section}\nRESOURCEAVAIL")
    assert "the section 'SETUP TIMES' is not supported" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "5 1 0\n2\n\n0 0\n1 2 1 2\n2 1 2\n\n3 1\n1 1 4\n1 4\n\n2 2\n1 1 3\n1 3\n\n0 0\n0\n0\n",
        "3 3\n0 3 1 2 2 2\n2 2 0 1 3 4\n1 4 2 3 0 1\n",
        "4\n2\n3 5\n1 2 3\n4 4 1\n",
        "language ESSENCE' 1.0\n$ activity,mode,start\n$ 1,1,0\nletting tasks = 2\n",
        "(tasks 2)\n% activity,mode,start\n% 1,1,0\n",
        "tasks: 2\n// instance,makespan\n// a,7\n",
        "-- activity,duration\n-- a,7\ntasks is two\n",
    ],
)
def test_another_layout_is_called_unsupported(text):
    assert "layout is not supported" in refusal(text)


@pytest.mark.parametrize(
    ("old", "new"), [("0 0 2 2 3", "0 0 2 2"), ("2 2 1 4", "2 2 1 4 4"), ("5 1\n", "4 1\n")]
)
def test_a_damaged_file_is_not_called_unsupported(old, new):
    assert "supported" not in refusal(PATTERSON.replace(old, new, 1))
