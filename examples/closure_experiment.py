"""Which data, and how fine a closure, does it take to protect cod?"""

import mixfish as mf

study = mf.Study(
    scenario=mf.preset("demo").replace(years=7),
    closures=[
        mf.HotspotClosure(
            name="cod box", protect="cod", first_year=5, basis_years=(2, 4), share=0.1
        )
    ],
    vary_closures={"source": ["truth", "logbook", "survey"], "resolution": [1, 5]},
    replicates=3,
)
experiment = mf.run_experiment(study, out="cod_closures", progress=True)

effects = experiment.intervals.query("measure == 'f_vs_baseline_pct' and population == 'cod'")
print("Change in cod F against the baseline (%), with 95% intervals")
print(effects[["closure", "mean", "low", "high"]].round(1).to_string(index=False))
mf.plot.closure_effects(experiment).savefig("closure_effects.png")
