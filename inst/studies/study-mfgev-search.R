# Is there a real record that identifies the weights of a mixed-frequency GEV? The cases, the model
# and the rules below were fixed before any case was fitted.
#
# Cases: each cluster of gauges in each season of 1950 to 2016, but for the dry summer of Los
# Angeles. The covariate, by hour of the day, is the percentage of the other working gauges that are
# wet, or the temperature at the cluster's airport (St. Louis has none).
#
# A case is `identified` if the fit is on no bound, its slope is strong enough for
# flat_weights_test(), and the 95% interval of phi reaches neither bound. It is `confirmed` if its
# weights also differ from flat at 5% after Holm's correction for all the cases, and weights fitted
# to the odd years predict the even years better than flat ones, and the other way round.
# The case to show is the confirmed one, or failing that the identified one, of least p-value.
#
# Rscript study-mfgev-search.R FOLDER writes FOLDER/mfgev-search.csv, in about a CPU-minute.

source(system.file("studies", "mfgev-records.R", package = "cloudburst"), local = TRUE)

search_seasons <- list(winter = c(12, 1, 2), spring = 3:5, summer = 6:8, autumn = 9:11)
search_airports <- c(centralflorida = "KTPA", miami = "KMIA", houston = "KIAH", losangeles = "KBUR")

search_cases <- function() {
  cases <- expand.grid(season = names(search_seasons),
                       cluster = c(names(search_airports), "stlouis"),
                       covariate = c("wet", "temp"), stringsAsFactors = FALSE)[3:1]
  dry <- cases$cluster == "losangeles" & cases$season == "summer"
  cases[!dry & (cases$covariate == "wet" | cases$cluster != "stlouis"), ]
}

#' The maxima of a case's months with rain, and its covariate as the matrix `x`
#' @param records The result of `cluster_records()`.
#' @param case A row of `search_cases()`.
case_maxima <- function(records, case) {
  hourly <- cluster_hourly(records, case$cluster, 1950:2016, search_seasons[[case$season]])
  maxima <- cloudburst::block_maxima(prcp ~ 1, hourly, ~time, block = "month", by = ~station)
  maxima <- maxima[which(maxima$prcp > 0), ]
  maxima <- if (case$covariate == "wet") {
    others <- other_gauges(hourly)
    hourly$x <- ifelse(others$working > 0, 100 * others$wet / others$working, NA)
    cloudburst::mf_aggregate(x ~ 1, hourly, ~time, "month", by = ~station, onto = maxima)
  } else {
    cloudburst::mf_aggregate(temp ~ 1, airport_hourly(records, search_airports[[case$cluster]]),
                             ~time, "month", tz = attr(hourly$time, "tzone"), name = "x",
                             onto = maxima)
  }
  # December belongs with the January and February that follow it.
  maxima$year <- maxima$year + (maxima$month == 12)
  maxima[!is.na(maxima$x[, 1]), ]
}

# The month and the year keep the seasonal cycle and any trend from being credited to the covariate.
case_fit <- function(maxima, weights = "beta") {
  model <- prcp ~ mf(x, weights, if (weights == "beta") "best" else 1) + factor(month) + year
  cloudburst::mfgev(model, maxima, block = ~year)
}

#' The log-likelihood that fitted weights gain over flat ones, in each year that the fit did not see
#' @param maxima The result of `case_maxima()`.
#' @param held_out Logical vector over its rows.
held_out_gains <- function(maxima, held_out) {
  unseen <- maxima[held_out, ]
  scores <- vapply(c("beta", "uniform"), function(weights) {
    at <- stats::predict(case_fit(maxima[!held_out, ], weights), unseen)
    cloudburst::devd(unseen$prcp, at$location, at$scale, at$shape, log = TRUE)
  }, unseen$prcp)
  drop(rowsum(scores[, "beta"] - scores[, "uniform"], unseen$year))
}

case_result <- function(maxima) {
  fit <- case_fit(maxima)
  test <- cloudburst::flat_weights_test(fit)
  phi <- stats::confint(fit, "weight:x")
  odd <- maxima$year %% 2 == 1
  gains <- list(held_out_gains(maxima, !odd), held_out_gains(maxima, odd))
  inside <- isTRUE(phi[1] > -6 + 1e-3 && phi[2] < 2 * log(25) - 1e-3)
  data.frame(
    n = nrow(maxima), status = fit$status, slope = stats::coef(fit)[["location:x"]],
    slope_z = test$slope_z, start_hour = cloudburst::glance(fit)$start_x - 1,
    phi = stats::coef(fit)[["weight:x"]], phi_lower = phi[1], phi_upper = phi[2],
    p_flat = test$p.value, gain_even = sum(gains[[1]]), gain_odd = sum(gains[[2]]),
    gain_se = sqrt(length(unlist(gains))) * stats::sd(unlist(gains)),
    identified = fit$status == "ok" && test$identified && inside
  )
}

#' A row for each case, with the `warnings` that it raised
#' @param records The result of `cluster_records()`.
#' @param cases Rows of `search_cases()`.
mfgev_search <- function(records = cluster_records(), cases = search_cases()) {
  rows <- lapply(seq_len(nrow(cases)), function(k) {
    raised <- character()
    result <- withCallingHandlers(case_result(case_maxima(records, cases[k, ])),
                                  cloudburst_warning = function(w) {
                                    raised <<- c(raised, conditionMessage(w))
                                    invokeRestart("muffleWarning")
                                  })
    cbind(cases[k, ], result, warnings = paste(unique(gsub("\\s+", " ", raised)), collapse = " | "))
  })
  table <- do.call(rbind, rows)
  table$p_holm <- stats::p.adjust(table$p_flat, "holm")
  table$confirmed <- table$identified & table$p_holm < 0.05 & table$gain_even > 0 &
    table$gain_odd > 0
  table
}

if (sys.nframe() == 0) {
  folder <- commandArgs(TRUE)
  if (length(folder) != 1 || !dir.exists(folder)) stop("Name an existing folder for the results.")
  table <- mfgev_search()
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 4) else column)
  utils::write.csv(table, file.path(folder, "mfgev-search.csv"), row.names = FALSE)
}
