#' The simulation study of Zorzetto, Canale and Marani: 3 models, 2 sizes and 4 scenarios
#'
#' The hierarchical model is in its published form, not the package's default.
#' @param replicates Whole number of series in each scenario, a multiple of 10.
#' @param ... The sampler's arguments of `hmev_validate()`.
hmev_simulation <- function(replicates = 100, ...) {
  batches <- expand.grid(batch = seq_len(replicates / 10), stringsAsFactors = FALSE,
                         scenario = c("gp", "gamma", "weibull", "dynamic"))
  do.call(rbind, Map(function(batch, scenario) {
    series <- hmev_scenario(scenario, years = 550, replicates = 10)
    scores <- hmev_validate(
      prcp ~ 1, series, time = ~date, train = c(20, 50), test = 500, replicates = 1,
      by = ~ I(replicate + 10 * (batch - 1)), decluster = FALSE, resolution = 0, censor = 0, ...
    )
    data.frame(scenario, series = as.vector(scores[[1]]), scores[-1])
  }, batches$batch, batches$scenario))
}
