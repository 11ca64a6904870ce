import mrcpsp_bench


def test_the_public_names_resolve():
    assert all(getattr(mrcpsp_bench, name) for name in mrcpsp_bench.__all__)
