"""A Bayesian stock assessment with seal predation, after Trijoulet, Holmes and Cook (2017)."""

from mixfish.assessment.data import StockData, SurveyIndex
from mixfish.assessment.fitted import Fit, load_fit
from mixfish.assessment.fitting import fit
from mixfish.assessment.folder import load
from mixfish.assessment.settings import Settings
from mixfish.assessment.simulation import simulate

__all__ = ["Fit", "Settings", "StockData", "SurveyIndex", "fit", "load", "load_fit", "simulate"]
