"""The published fishery for 50 years, and what its vessels learn."""

import mixfish as mf

scenario = mf.preset("dolder2020").replace(record=mf.Recording(logbook=[1, 50], maps="none"))
result = mf.run(scenario, seed=1, progress=True)

mortality = result.annual.pivot(index="year", columns="population", values="fishing_mortality")
print(mortality.loc[[1, 10, 20, 30, 40, 50]].round(2))

print("\nMean revenue of a tow")
print(result.logbook.pivot_table("revenue", index="year", columns="mode", observed=True).round())
