# The calls that tools/compare-extremes.R runs through both packages. It keeps extRemes's values in
# extremes-confirmed.csv, where the tests read them.

extremes_data <- function() {
  maxima <- cloudburst::simulated_maxima[cloudburst::simulated_maxima$station == "SIM01", -1]
  rownames(maxima) <- NULL
  maxima$decade <- (maxima$year - 1970) / 50
  maxima$late <- factor(maxima$year > 1970)
  daily <- cloudburst::simulated_daily[1:7305, ]
  daily$year <- as.integer(format(daily$date, "%Y"))
  daily$trend <- (daily$year - 1970) / 10
  daily$season <- cos(2 * pi * as.integer(format(daily$date, "%m")) / 12)
  list(maxima = maxima, daily = daily, z = maxima$max_mm, rain = daily$prcp,
       peaks = daily[daily$prcp > 20, ], years = data.frame(trend = (1961:1980 - 1970) / 10))
}

extremes_fits <- function() {
  forms <- c(
    none = "", location = "location.fun = ~temp", scale = "scale.fun = ~temp",
    phi = "use.phi = TRUE", both = "location.fun = ~temp, scale.fun = ~decade, use.phi = TRUE",
    factor = "location.fun = ~late + I(temp^2)", shape = "shape.fun = ~decade",
    weights = "weights = rep_len(1:2, nrow(maxima))"
  )
  threshold_forms <- c(
    gsub("temp|decade", "trend", sub("maxima", "daily", forms[names(forms) != "factor"])),
    seasonal = "threshold.fun = ~I(season / 10)", varying = "threshold = 20 + daily$trend",
    units = "time.units = \"2/day\""
  )
  cross <- function(start, types, forms) {
    grid <- expand.grid(form = forms, type = types, stringsAsFactors = FALSE)
    lacks <- (grid$type %in% c("GP", "Exponential") & grepl("location", grid$form)) |
      (grid$type %in% c("Gumbel", "Exponential") & grepl("shape", grid$form)) |
      (grid$type == "Exponential" & grepl("weights", grid$form)) # extRemes drops these weights.
    sub(", )", ")", sprintf("fevd(%s, type = \"%s\", %s)", start, grid$type, grid$form)[!lacks],
        fixed = TRUE)
  }
  likelihood <- c(
    cross("max_mm, maxima", c("GEV", "Gumbel"), forms),
    sub("threshold = 20, (.*threshold = )", "\\1",
        cross("prcp, daily, threshold = 20", c("GP", "Exponential", "PP"), threshold_forms)),
    "fevd(z, units = \"mm\")", "fevd(-max_mm ~ 1, maxima)",
    "fevd(c(z, NA), na.action = na.omit)",
    "fevd(z, initial = list(location = 50, scale = 15, shape = 0.1))",
    "fevd(z, priorFun = \"towards_gumbel\")",
    "fevd(prcp, peaks, threshold = 20, type = \"PP\", blocks = list(nBlocks = 20))",
    paste("fevd(prcp, peaks, threshold = 20, type = \"PP\", location.fun = ~trend,",
          "blocks = list(nBlocks = 20, data = years, proportionMissing = rep(0:1 / 10, 10)))")
  )
  c(likelihood, "fevd(z, method = \"Lmoments\")",
    "fevd(rain, threshold = 20, type = \"GP\", method = \"Lmoments\")")
}

towards_gumbel <- function(x) 50 * x[[3]]^2

# The fits that the verbs are asked about.
extremes_setup <- quote({
  gev <- fevd(z)
  gumbel <- fevd(z, type = "Gumbel")
  trend <- fevd(max_mm / 15 ~ 1, maxima, location.fun = ~decade, units = "mm")
  gp <- fevd(rain, threshold = 20, type = "GP")
  gp_trend <- fevd(prcp, daily, threshold = 20, type = "GP", scale.fun = ~trend)
  pp <- fevd(rain, threshold = 20, type = "PP")
  moments <- fevd(z, method = "Lmoments")
  warm <- make.qcov(trend, list(mu1 = c(0.5, 1)))
  cool <- make.qcov(trend, list(mu1 = c(0, 0)))
})

extremes_verbs <- function() {
  stationary <- c("gev", "gumbel", "gp", "pp")
  each <- function(template, fits) sprintf(template, fits)
  c(
    each("ci(%s)", stationary), each("ci(%s, return.period = c(5, 50), alpha = 0.1)", stationary),
    each("ci(%s, type = \"parameter\")", c(stationary, "trend", "gp_trend")),
    each("return.level(%s)", c(stationary, "moments", "trend", "gp_trend")),
    each("summary.fevd(%s, silent = TRUE)", c(stationary, "moments", "trend")),
    each("distill(%s)", c(stationary, "moments", "trend")),
    each("strip(%s)", c("gev", "moments")), each("parcov.fevd(%s)", c("gev", "gp_trend")),
    each("findpars(%s)", c(stationary, "moments", "trend")),
    each("pextRemes(%s, c(30, 90), lower.tail = FALSE)", c(stationary, "moments")),
    each("trans(%s)", c(stationary, "trend", "gp_trend")),
    each("erlevd(%s, 20)", c("gev", "trend", "gp_trend")),
    each("datagrabber(%s)", "gev"), each("is.fixedfevd(%s)", c("gev", "gp_trend")),
    each("{set.seed(1); rextRemes(%s, 4)}", c("gev", "gp", "pp")),
    "ci(gp, type = \"parameter\", tscale = TRUE)", "ci(gev, type = \"parameter\", which.par = 3)",
    "ci(trend, qcov = warm)", "ci(trend, qcov = warm, qcov.base = cool)", "warm",
    "make.qcov(gp_trend, c(1, 2, 1, 20))", "make.qcov(trend)", "return.level(trend, qcov = warm)",
    "return.level(trend, 100, qcov = warm, qcov.base = cool)", "return.level(gev, do.ci = TRUE)",
    "pextRemes(trend, c(5, 6), qcov = warm)", "lr.test(gev, gumbel)",
    "lr.test(gev, fevd(z, maxima, scale.fun = ~late))",
    "lr.test(170, 167, df = 2)",
    "profliker(gev, \"parameter\", c(-0.15, 0.2), which.par = 3, nint = 4, plot = FALSE)",
    "devd(1:3, 1, 2, 0.1)", "devd(1:3, 0.5, 2, 0.1, type = \"GP\", log = TRUE)",
    each("pevd(2:4, 1, 2, 0.1, 0.5, type = \"%s\")", c("GEV", "GP", "PP")),
    each("qevd(c(0.1, 0.99), 1, 2, 0.1, 0.5, type = \"%s\")",
         c("GEV", "GP", "PP", "Gumbel", "Exponential")),
    each("rlevd(c(2, 100), 1, 2, 0.1, 0.5, type = \"%s\")", c("GEV", "GP", "PP", "Frechet")),
    each("levd(z, 60, 50, 20, 0.1, type = \"%s\", npy = 2)", c("GEV", "GP", "PP")),
    each("revtrans.evd(1:3, 1, 2, 3, 0.1, \"%s\")", c("GEV", "GP", "Gumbel")),
    each("{set.seed(1); revd(3, 1, 2, %s)}",
         c("0", "0.1", "0, 5, \"GP\"", "0.1, 5, \"GP\"")),
    "decluster(rain, 20, r = 3)", "decluster(rain, 10, groups = daily$year)",
    "attr(decluster(rain, 20, r = 3), \"clusters\")", "extremalindex(rain, 5)",
    "extremalindex(rain, 30)", "extremalindex(rain, 20, \"runs\", 2)", "mrlplot(z, nint = 5)",
    each("threshrange.plot(rain, c(15, 25), \"%s\", nint = 2)", c("GP", "PP")),
    "blockmaxxer(daily[-1], blocks = daily$year)", "blockmaxxer.vector(z, blen = 7, span = 14)",
    "taildep(rain[-1], rain[-7305], 0.9)", "atdf(rain, 0.9, 5, plot = FALSE)",
    "taildep.test(z, maxima$temp, div = \"n+1\")", "fpois(table(peaks$year)[1:20] + 0)",
    "ci(z)"
  )
}

# What stands for a fit: its optimum and the record's size.
fit_numbers <- function(fit) {
  estimates <- if (is.list(fit$results)) fit$results[c("value", "par")] else fit$results
  unlist(c(estimates, fit[c("n", "npy", "span", "rate")]))
}

# At most 12 of a result's numbers, evenly spaced, and the sum of all.
result_numbers <- function(result) {
  if (is.list(result)) result <- Filter(is.numeric, unclass(result))
  values <- as.double(unlist(lapply(result, unclass)))
  values <- values[!is.na(values)]
  c(values[unique(round(seq(1, length(values), length.out = 12)))], sum(abs(values)))
}

# The greatest difference, as a share of each expected value or of 0.1.
numbers_differ_by <- function(found, expected) {
  if (length(found) != length(expected)) {
    return(Inf)
  }
  max(abs(found - expected) / pmax(abs(expected), 0.1))
}

extremes_tolerance <- 5e-3

sim01 <- function() extremes_data()$maxima

# Plain R, to check the engine against.
plain_gev_nllh <- function(x, location, scale, shape) {
  base <- 1 + shape * (x - location) / scale
  if (any(scale <= 0) || any(base <= 0)) {
    return(Inf)
  }
  sum(log(scale) + (1 + 1 / shape) * log(base) + base^(-1 / shape))
}

optim_minimum <- function(start, objective) {
  for (round in 1:3) {
    start <- stats::optim(start, objective, control = list(reltol = 1e-13, maxit = 5000,
                                                           parscale = abs(start) + 0.1))$par
  }
  list(par = start, value = objective(start))
}
