"""What `auto`, `exact`, `heuristic` and `paper` do. This layer joins models and searches."""

from cellmodels.backends.startup import skip_scipy_preload

skip_scipy_preload()
