# One small valid call of every exported function, and the ways to spoil it.

export_setup <- quote({
  maxima <- maxima[1:60, ]
  y <- maxima$max_mm
  z <- rev(y)
  now <- data.frame(temp = 1)
  later <- data.frame(temp = 2)
  daily <- daily[1:4383, ]
  daily$year <- as.POSIXlt(daily$date)$year + 1900
  amounts <- daily$prcp[1:1500]
  days <- simulate_field(300, expand.grid(x = 1:2, y = 1:2), range = 2)
  days$year <- (days$time - 1) %/% 10
  places <- data.frame(station = 1:30, trends[1:30, c("lon", "lat")], elevation = 1:30 * 90)
  gauges <- data.frame(station = rep(1:30, each = 300), prcp = stats::rweibull(9000, 0.6))
  regression <- pgev(max_mm ~ temp, maxima)
  regressions <- pgev(max_mm ~ temp, cbind(station = 1:2, maxima[-1]), by = ~station)
  mixed <- mfgev(y ~ mf(x), pooled, block = ~block)
  sampled <- gevfit(max_mm ~ 1, maxima, method = "bayes", chains = 1, iter = 200)
  spatial <- brfit(z ~ 1, field, ~ x + y, ~time)
  tails <- tailfit(prcp ~ 1, gauges, 0.1, by = ~station, min_wet = 100)
  curves <- idffit(max_mm ~ 1, durations)
  network <- subset(simulated_network, station < "SIM08" & year > 2005)
  regional <- regionfit(max_mm ~ temp, network, ~ lon + lat, ~station)
  steady <- fevd(max_mm, maxima)
  warming <- fevd(max_mm, maxima, location.fun = ~temp)
  chain <- fevd(max_mm, maxima, method = "Bayesian", iter = 700)
  index <- extremalindex(amounts, 10)
  example <- function(name) system.file("extdata", name, package = "cloudburst")
})

export_inputs <- function() {
  inputs <- list2env(every_model_data(), parent = globalenv())
  evaluate_quietly(export_setup, inputs)
  inputs
}

export_calls <- alist(
  augment(regression), tidy(regression), glance(regression), bootfit(regression, 10),
  gof_test(regression, B = 10), return_level(regression, 100, now),
  exceedance_prob(regression, 90, now), design_life_level(regression, now, 0.1),
  risk_change(regression, now, later, 100), gevfit(max_mm ~ temp, maxima),
  pgev(max_mm ~ temp, maxima), potfit(prcp ~ 1, daily, 20, ~date),
  mfgev(y ~ mf(x), pooled, block = ~block), mf(pooled$x), radial(y), cyclic(y, 4, c(0, 300)),
  flat_weights_test(mixed), growth_rate(mixed, pooled[1, ], pooled[2, ]),
  residual_dependence(mixed, ~site), simulate_mfgev(5, 3),
  mf_aggregate(prcp ~ 1, daily, ~date, "year", "month"), block_maxima(prcp ~ 1, daily, ~date),
  smooth_temperature(temp ~ year, maxima), station_trends(regressions, places),
  trend_tests(max_mm ~ temp, maxima), trend_sign_test(prcp ~ year, daily, ~station, ~date, 0.95),
  regional_trend(estimate ~ 1, trends[1:20, ], smoothness = 1.5, draws = 1000),
  regionfit(max_mm ~ elevation + temp, network, ~ lon + lat, ~station),
  regionfit(max_mm ~ 1, network, ~ lon + lat, ~station, method = "lmoments", nsim = 100),
  return_level(regional, 100, network[1:2, ]), exceedance_prob(regional, 90, network[1:2, ]),
  design_life_level(regional, now, 0.1), risk_change(regional, now, later, 100),
  hmev(prcp ~ 1, daily, ~date, chains = 1, iter = 100), hmev_prior(), hmev_scenario(years = 2),
  hmev_validate(prcp ~ 1, daily, ~date, 8, 4, 1, chains = 1, iter = 100, ndraws = 10),
  mevfit(prcp ~ 1, daily, ~date), log_lik(sampled), model_scores(sampled),
  brfit(z ~ 1, field, ~ x + y, ~time), clic(spatial, B = 5), extremal_coefficient(spatial, 1),
  joint_exceedance(spatial, 10, 2, nsim = 200), validate_field(spatial),
  simulate_field(3, field[1:9, c("x", "y")], 2), pair_coefficients(z ~ 1, field, ~ x + y, ~time),
  dependence_regions(z ~ 1, field, ~ x + y, ~time, 2),
  max_stability_test(z ~ 1, days, ~ x + y, ~time, ~year, 5),
  tailfit(prcp ~ 1, hourly, 0.05), tail_screen(prcp ~ 1, hourly), tail_success(tails, 20),
  tail_adjust(tails, tail_success(tails, 20)), tail_averaging(wet = 3000, nsim = 20),
  tail_elevation(tails, places, sizes = 2:3), tail_map(tails, places, newdata = places[1, ]),
  ungauged_tail(100), fixed_tail(data.frame(mean = 3, sd = 6, wet_share = 0.05), 0.12, 0.7),
  dburr12(1, 2, 0.6, 0.1), pburr12(1, 2, 0.6, 0.1), qburr12(0.5, 2, 0.6, 0.1),
  rburr12(2, 2, 0.6, 0.1), dgengam(1, 2, 0.6, 0.7), pgengam(1, 2, 0.6, 0.7),
  qgengam(0.5, 2, 0.6, 0.7), rgengam(2, 2, 0.6, 0.7),
  gridfit(prcp ~ 1, terra::rast(array(y, c(1, 2, 30))), time = 1991:2020, units = "mm"),
  read_rain(c(gauge = table_file)), read_ams(example("simulated-ams.txt")),
  idffit(max_mm ~ 1, durations), idf_table(curves), design_storm(curves, 10, 2, 1),
  read_pfds(example("simulated-pfds.csv")),
  read_index(example("simulated-index.txt")), read_stations(example("simulated-stations.txt")),
  fevd(max_mm, maxima), fevd(y, method = "Bayesian", iter = 600),
  fevd(amounts, threshold = 10, type = "PP"), ci(steady), ci(steady, method = "boot", R = 20),
  return.level(steady), erlevd(steady), profliker(steady, plot = FALSE), lr.test(steady, warming),
  make.qcov(warming, list(mu1 = 1)), is.qcov(y), is.fixedfevd(steady), check.constant(~1),
  findpars(warming), pextRemes(steady, 90), rextRemes(steady, 2), trans(warming),
  revtrans.evd(y, NULL, 0, 1, 0.1), datagrabber(warming), parcov.fevd(steady), distill(steady),
  strip(steady), postmode(chain), findAllMCMCpars(chain), BayesFactor(chain, chain),
  devd(1), pevd(1), qevd(0.5), revd(2), rlevd(100), levd(y, location = 50, scale = 20, shape = 0),
  decluster(amounts, 10), extremalindex(amounts, 10), ci(index, R = 10),
  blockmaxxer(amounts, blocks = rep(1:5, 300)), fpois(round(y)), mrlplot(amounts, 5),
  threshrange.plot(amounts, c(5, 10), nint = 2), atdf(amounts, 0.9, 3, plot = FALSE),
  taildep(y, z, 0.8), taildep.test(y, z), relative.rank(y), shiftplot(y, z),
  setup.design(warming), oevd(coef(steady), steady, setup.design(steady), steady$x),
  xbooter(steady, 10), xtibber(steady, which.one = 100, B = 10, test.pars = c(-0.2, 0, 0.3))
)

bad_values <- list(
  empty = numeric(), null = NULL, missing = NA_real_, infinite = Inf, negative = -1, huge = 1e300,
  long = 2e9, text = "100% {s}", list = list(1, "a"), nan_vector = c(NaN, 1, -Inf)
)

bad_columns <- list(missing = NA_real_, infinite = Inf, huge = 1e300, text = "a")

# Two billion random numbers are a valid request, as they are of rnorm().
generators <- c("revd", "rextRemes", "rburr12", "rgengam")

# The call with each argument in turn replaced, and with each data frame spoilt.
spoilt_calls <- function(call, inputs) {
  name <- as.character(call[[1]])
  fun <- getExportedValue("cloudburst", name)
  if (any(grepl("UseMethod", deparse(body(fun))))) {
    methods <- lapply(.class2(eval(call[[2]], inputs)), utils::getS3method, f = name,
                      optional = TRUE, envir = asNamespace("cloudburst"))
    fun <- c(Filter(is.function, methods), utils::getS3method(name, "default", TRUE))[[1]]
  }
  call <- match.call(fun, call)
  spoilt <- list()
  for (argument in setdiff(names(formals(fun)), "...")) {
    values <- bad_values
    if (name %in% generators && argument == "n") values$long <- NULL
    given <- tryCatch(eval(call[[argument]], inputs), error = function(e) NULL)
    if (identical(class(given), "data.frame")) values <- c(values, spoilt_tables(given))
    for (kind in names(values)) {
      changed <- as.list(call)
      changed[argument] <- values[kind]
      spoilt[[paste0(name, "(", argument, " = ", kind, ")")]] <- as.call(changed)
    }
  }
  spoilt
}

spoilt_tables <- function(table) {
  tables <- list(no_rows = table[0, , drop = FALSE], one_row = table[1, , drop = FALSE])
  for (column in names(table)) {
    for (kind in names(bad_columns)) {
      one <- whole <- table
      whole[[column]] <- bad_columns[[kind]]
      one[[column]] <- unclass(one[[column]])
      one[[column]][1] <- bad_columns[[kind]]
      tables[paste(c("one", "all"), kind, "in", column)] <- list(one, whole)
    }
  }
  tables
}

# "value", "refused" (our error), or "error", with the error's text. A hang becomes an error.
call_outcome <- function(call, inputs) {
  setTimeLimit(elapsed = 60)
  on.exit(setTimeLimit())
  tryCatch({
    utils::capture.output(suppressMessages(suppressWarnings(invisible(eval(call, inputs)))))
    c(outcome = "value", text = "")
  }, error = function(e) {
    c(outcome = if (inherits(e, "cloudburst_error")) "refused" else "error",
      text = conditionMessage(e))
  })
}
