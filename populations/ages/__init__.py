"""Age-structured stocks, which the bioeconomics and the assessment share."""
