#' The terms that the help uses
#'
#' A short guide to the words of extreme value statistics, for those who know rain better than
#' statistics.
#'
#' @section Records:
#' * **Block, block maximum.** A stretch of time, usually a year, and the largest amount in it.
#'   [block_maxima()] finds them.
#' * **Threshold, peak, excess.** Instead of one maximum a year, a model may use every storm whose
#'   peak is above some amount, the threshold. The excess is the part above it.
#' * **Resolution.** The step to which a gauge rounds, such as 0.1 mm or 0.01 inch.
#' * **Site.** A gauge or a grid cell. `by` fits each site on its own; to *pool* sites is to fit one
#'   model to them all.
#' * **Covariate.** Something that the rain may depend on, such as the year or a temperature. It
#'   goes on the right of a formula: `prcp ~ temp`.
#'
#' @section Answers:
#' * **Return level, return period.** The 100-year level is the amount that has a 1% chance of being
#'   exceeded in any one year, and 100 years is its return period. It has a 26% chance of being
#'   exceeded in 30 years.
#' * **Interval.** A range that holds the true value in 95% of records, if the model is right. That
#'   share is its *coverage*. A band is *pointwise* if that holds for each point alone.
#' * **p-value.** How often chance alone would give a result as striking as this one. A small one,
#'   say below 0.05, is evidence of a real effect or of a poor fit.
#'
#' @section Distributions:
#' * **GEV.** The generalized extreme value distribution, which block maxima tend to follow. Its
#'   *location* is the size of a typical maximum, its *scale* how much maxima differ, and its
#'   *shape* how heavy the tail is. Daily rain has a shape near 0.1.
#' * **Heavy tail.** With a positive shape there is no upper limit, and rare storms can be far
#'   larger than any yet seen. With a negative one there is a limit.
#' * **Gumbel.** The GEV with a shape of 0.
#' * **GP.** The generalized Pareto distribution, which excesses tend to follow. It has the same
#'   shape as the GEV of the maxima.
#' * **Copula.** A description of how gauges depend on each other, apart from how much rain each
#'   gets. Under a Gaussian copula the largest storms are local; under a Gumbel copula they stay
#'   shared.
#'
#' @section Ways to fit:
#' * **Maximum likelihood.** Takes the coefficients that make the observed record most probable.
#'   **AIC** is minus twice the log of that probability, plus 2 for each coefficient; lower is
#'   better.
#' * **Bayesian fit.** Combines the record with what was known before, the *prior*. The result, the
#'   *posterior*, is kept as a few thousand *draws* of the coefficients, made in several independent
#'   *chains*.
#' * **L-moments.** Measures of spread and skewness, from the sorted values, that outliers move
#'   little.
#' * **Boundary.** A fit is on one if a coefficient has reached the limit of its range. It warns.
#'
#' @section Ways to find an interval:
#' * **Delta method.** The estimate plus or minus about two standard errors. It is quick, but
#'   symmetric, and so too low at the upper end for rare storms.
#' * **Profile likelihood.** All the values that fit the record nearly as well as the best one. It
#'   reaches further up than down, as it should.
#' * **Bootstrap.** Refits the model to many new records, the *replicates*, which are simulated or
#'   drawn from the observed one.
#' * **Calibrated.** A profile interval in which replicates decide what "nearly as well" means.
#' * **Sandwich.** A standard error that allows for pooled gauges seeing the same storms.
#'
#' @name cloudburst_terms
NULL
