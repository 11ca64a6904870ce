"""Running solvers on instances: loading, clocks, limits, verification, workers and the cluster."""
