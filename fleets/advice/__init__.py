"""From data to a quota: harvest rules, and the production model that one of them fits."""
