"""Cod is over quota. Is it better to close its grounds, to ban discards, or both?"""

import mixfish as mf

gear = mf.Gear(
    discard_rate={"cod": 0.1, "haddock": 0.25, "plaice": 0.4},
    discard_survival={"plaice": 0.3},
    gutting_rate={"cod": 1, "haddock": 0.5},
    swept_area=0.02,
)
quota = mf.Quota(population="cod", target_f=0.2, first_year=4)
study = mf.Study(
    scenario=mf.preset("demo").replace({"fleets.*.gear": gear}, quotas=[quota], years=7),
    closures=[
        mf.HotspotClosure(
            name="closure", protect="cod", first_year=4, basis_years=(2, 3), share=0.1
        )
    ],
    vary={"quotas.cod.landing_obligation": [False, True]},
    replicates=3,
)
experiment = mf.run_experiment(study, workers=1)

cases = ["quotas.cod.landing_obligation", "closure"]
cod = experiment.summary.query("population == 'cod'").groupby(cases)
table = cod[["f_after", "biomass_after", "discards_after"]].mean().add_prefix("cod_")
table["profit"] = experiment.fleets.groupby(cases)["profit_after"].sum() / study.replicates
table["footprint"] = experiment.seabed.groupby(cases)["footprint_after"].mean()
table.index = ["neither", "closure", "obligation", "both"]
print("Year 7, means of the replicates", table.round(2).to_string(), sep="\n")

both = experiment.result("closure", variant=2)
print(both.quotas.query("year == 7").round().to_string(index=False))
mf.plot.catches(experiment.result()).savefig("catches.png", dpi=80)
mf.plot.seabed(both).savefig("seabed.png", dpi=80)
