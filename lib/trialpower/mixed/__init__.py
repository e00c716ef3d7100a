"""Mixed models, fitted to a whole batch of trials at once. A real data set is a batch of one.

Every array here has the trials on its last axis, so that each NumPy call runs along a long, contiguous row.
"""

from trialpower.mixed.glmm import Binomial, GlmmFit, Poisson, fit_glmm
from trialpower.mixed.layouts import independent, nested_intercepts, random_effects
from trialpower.mixed.reml import LinearFit, fit_reml

__all__ = [
    "Binomial",
    "GlmmFit",
    "LinearFit",
    "Poisson",
    "fit_glmm",
    "fit_reml",
    "independent",
    "nested_intercepts",
    "random_effects",
]
