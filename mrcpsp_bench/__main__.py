"""`python -m mrcpsp_bench`."""

from mrcpsp_bench.cli.main import main

if __name__ == "__main__":
    main()
