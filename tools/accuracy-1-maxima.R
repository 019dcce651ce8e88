# Each of 794 daily gauges alone, from 30 annual maxima.

maxima <- long_ushcn_maxima()
bayes <- function(estimate) gauge_gev(method = "bayes", chains = 1, iter = 500, estimate = estimate)

score_methods("794 daily gauges, 30 years", list(
  "`gevfit()`" = gauge_gev(),
  "`gevfit(method = \"lmoments\")`" = gauge_gev(method = "lmoments"),
  "`gevfit(shape = 0.1)`" = gauge_gev(shape = 0.1),
  "`gevfit(method = \"lmoments\", shape = 0.1)`" = gauge_gev(method = "lmoments", shape = 0.1),
  "`gevfit(method = \"bayes\")`" = bayes("mean"),
  "The same, `estimate = \"predictive\"`" = bayes("predictive")
), function(split) list(maxima = split_maxima(maxima, drawn_years(split, 1910:2013, 30))))
