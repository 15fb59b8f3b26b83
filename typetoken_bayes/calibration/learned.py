"""Every number that is learned from data, under the script in benchmarks/ that learns it.

Each script prints its values beside these, and scores them cross-validated by study. A number that was chosen and not
learned says so, with the reason.
"""

# learn_average.py

#: The means of the flexible family's priors.
FLEXIBLE_MEANS = {"roughness": -4.48, "hidden": -0.14, "slope": 0.59, "bend": 0.13, "rare_bend": 0.03}
#: By how much the mean of `hidden` rises in the largest samples.
HIDDEN_RISE = 0.39
#: The families' prior odds.
PRIOR_WEIGHTS = {
    "zipf": 1.0,
    "zipf-mandelbrot": 1.5,
    "lognormal": 1.9,
    "two-regime": 3.2,
    "tapered": 2.4,
    "flexible": 16.0,
}
#: The power on the families' marginal likelihoods.
EVIDENCE_POWER = 0.71
#: The constants of `widening`.
HORIZON_SPREAD = 0.05
UNIT_DISPERSION_FACTOR = 1.0
SURVEY_SPREAD = 0.3
MISFIT_FACTOR = 9.0

# learn_min_count.py

MIN_COUNT_SPREAD = 0.4

# learn_overlap.py

#: The mean and s.d. of the normal prior of each parameter of the law by which types split between two sources.
SPLIT_PRIORS = {
    "exclusive_to_first": (0.0, 0.79),
    "mean": (0.0, 0.51),
    "log_spread": (0.39, 0.99),
    "log_widening": (1.18, 0.41),
    "exclusive_trend": (-0.69, 1.17),
    "exclusive_to_first_trend": (0.0, 0.91),
    "mean_trend": (0.0, 0.31),
    "log_spread_trend": (-0.41, 0.65),
}
#: The s.d. of the log of a factor on the odds that a type comes to be shared, and on the odds that one source lacks it.
SHARING_SPREADS = (0.05, 0.7)

# learn_going_on.py

#: The constants of `going_on`.
GOING_ON = {
    "share": 0.298,
    "slope": {"constant": 0.028, "exponent": 0.598, "drift": 0.285, "like_talk": 0.034},
    "log_spread": {
        "constant": -1.011,
        "singletons": -0.179,
        "acceleration": 0.811,
        "like_prose": -0.981,
        "like_talk": -1.192,
    },
    "horizon_power": -0.259,
    "fading": (0.45, 1.35),
}

# Chosen

#: The standard deviations of the flexible family's priors are set wide: learned ones did not suit other studies.
FLEXIBLE_SPREADS = {"roughness": 2.5, "hidden": 0.2, "slope": 0.5, "bend": 0.06, "rare_bend": 0.14}
#: The next three scored best among a dozen settings on the cases of benchmarks/denoised.py, which are therefore no
#: independent test of them. A denoised sample holds no errors, and its community is flatter and smoother than others.
DENOISED_TREND = {"slope": (0.45, 0.25), "bend": (0.03, 0.04), "roughness": (-6.0, 1.5)}
#: The s.d. of the log of a factor on the types that a denoiser left unreported.
DENOISED_SPREAD = 0.5
#: The prior odds after a sharp cut. Zipf's laws are left out, since they would end the community where the cut is.
CUT_WEIGHTS = {"lognormal": 1.9, "two-regime": 3.2, "tapered": 2.4, "flexible": 6.0}
#: The prior for drift. Nearly every real series drifts, and their clustering is about this on average.
CHANCE_OF_NO_DRIFT, USUAL_CLUSTERING = 0.15, 0.12
#: Surveys of a dozen units showed a quarter of the clustering of long ones, though they drifted as much later.
LENGTH_THAT_SHOWS_HALF = 40
#: A third of a book's clustering, so that books get nearly the whole rule and long shuffled samples next to none.
CLUSTERING_OF_HALF_WEIGHT = 0.02
#: Below this weight the rule would move an answer by less than its Monte Carlo error.
NEGLIGIBLE_WEIGHT = 0.02
#: Series go on with heavier tails than a normal law's, and 4 to 8 degrees of freedom scored alike.
DEGREES_OF_FREEDOM = 5
#: The fastest growth among the series was t^1.7. Without a limit, the heavy tail would swamp a mean.
MOST_EXPONENT = 2.0
#: The range of horizons that the series cover: the least log t, and the greatest t.
SHORTEST_HORIZON, FARTHEST_LEARNED = 0.05, 30
#: The part of σ that the types seen several times have of their own, about what was left over in the series.
OWN_SPREAD_OF_FREQUENT = 0.8
#: Two thirds of the openings of software's histories and logs drift faster, and under a tenth of the others.
FASTEST_TRUSTED_DRIFT = 0.15
#: The tenths of no book that was measured fall short of shuffled ones by more.
BURSTIEST_BOOK = 0.14
#: Nine in ten of the real transcripts that pass the two limits above are more like talk, and their intervals hold.
LEAST_LIKENESS_TO_TALK = 0.25
#: The other priors of the law of the split. Real pairs cannot tell a source that lacks a type from a very low rate, so
#: learning `exclusive` would let it sink until no source ever lacked one. Those of the wide normal are centred where
#: learning led, but narrower: with the learned spreads, one posterior in seven was too lopsided for the samplers.
CHOSEN_SPLIT_PRIORS = {
    "exclusive": (-3.0, 3.0),
    "wide": (-1.2, 0.8),
    "wide_trend": (-1.0, 0.5),
    "wide_shift": (0.0, 1.0),
}
#: Types come and go together in a survey's units. This multiplies the variances of an overlap's similarities and of its
#: factors; with 1, intervals held the halves of real surveys in only 70–89% of the cases.
SURVEY_OVERLAP_DISPERSION = 3
#: No sample shows that a source lacks a type. So in a quarter of the draws, a source in which a type's log odds are
#: lower by over 1 has it only if ten times its sample, as far as predictions were scored, would show it.
DOUBTING_SHARE, DOUBTED_RATIO, DOUBTED_BEYOND = 0.25, 1.0, 10
#: Samples that share nothing cannot show that their sources share anything, so in this share of the draws they do not.
DISJOINT_SHARE = 0.1
#: The law of the split takes the number of types that are commoner than a rate to go as rate^−slope. This slope lies
#: between those of real communities.
COMMUNITY_SLOPE = 0.5
#: For ``expected=True``: the correlation, from sample to sample, between the types seen and the singletons. It was
#: chosen while looking at the results of benchmarks/expected.py, so that the intervals there contain the truth about
#: as often beyond the sample as within it. Those results are therefore no independent test of it.
CORRELATION_WITH_SINGLETONS = 0.3
#: The default coverage of `partition` leaves at least so many tokens uncovered. Nearer to 100%, the size at which a
#: coverage is reached would rest on a handful of rare types.
FEWEST_UNCOVERED = 10
#: By how much a denoiser raises log beta, for each unit of coverage that its samples lack. It was chosen while looking
#: at the parts of one pool in benchmarks/denoised.py, which are therefore no independent test of it.
LUMPING_SPREAD = 0.5
#: Beyond this multiple of a sample's size, comparisons of shallow and deep samples find false differences.
FAR_BEYOND = 2
#: For `Flexible` in a `Spectrum`, where no rank law shares the work, so that it must also allow for a tail of rare
#: types that ends. They scored well among a hundred settings on small samples of the communities of
#: benchmarks/own_models.py, and are smooth enough for NUTS with its default steps.
SPECTRUM_PRIORS = {
    "slope": ("Normal", 0.59, 0.5),
    "bend": ("Normal", 0.1, 0.15),
    "rare_bend": ("LogNormal", -0.9, 1.5),
    "hidden": ("LogNormal", -3.5, 1.5),
    "roughness": ("LogNormal", -1.9, 0.5),
}
#: The power of the number of types with which a new type's own branch length falls, and its standard deviation.
#: They were set before benchmarks/trees.py was run, and a sample's own decline moves the first.
BRANCH_DECLINE, BRANCH_DECLINE_SPREAD = 0.3, 0.2
#: The s.d. of the log of a factor on new types' lengths after a filter, which hides the rarest. It is about the error
#: in the two denoised studies of benchmarks/trees.py, which are therefore no independent test of it.
FILTERED_BRANCH_SPREAD = 0.7
#: A filtered sample hides the long branches of the types that it lost, so its Faith's PD varies this much more than
#: its own tree suggests. It is the median over the pooled studies of that script.
FILTERED_BRANCH_ERROR = 1.25
