import io
import zipfile

import pytest

from mrcpsp_bench import (
    InputError,
)
from mrcpsp_bench.formats.text.source import decode


def test_a_workbook_gets_the_advice_to_save_it_as_csv():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="save its sheet as CSV"):
        decode("plan.xlsx", content.getvalue())
