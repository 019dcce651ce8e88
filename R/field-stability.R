#' Test whether rare storms are as widespread as ordinary ones
#'
#' [brfit()] assumes that maxima are *max-stable*: that sites depend on each other as strongly in
#' rare events as in ordinary ones. This is the test of that assumption by Koh, Koch and Davison
#' (2022). Give it the daily or hourly values of a few nearby gauges, one season at a time. A small
#' p-value is a reason to distrust what a field says of rare, wide events. A large one proves
#' little, since a few decades give the test little power.
#'
#' @section The statistic:
#' A generalised extreme value (GEV) distribution is fitted to each site's maxima, one for each
#' *block* of time, such as each July. It puts them on the standard Gumbel scale, that of the GEV
#' with location 0, scale 1 and shape 0. If they are max-stable, the greatest over the sites in each
#' block is Gumbel with scale 1 too. The statistic is the Anderson-Darling distance from that
#' distribution, a measure of misfit that stresses the tails.
#'
#' Koh, Koch and Davison hold the Gumbel scale at 1. But fitted margins shrink that scale, the more
#' so the weaker the dependence, and the null samples below overstate weak dependence. With many
#' weakly dependent sites their test then rejects too often, so by default the scale is fitted too.
#'
#' @section The p-value:
#' The statistic is compared with those of `B` max-stable *null samples*, whose GEVs are fitted
#' afresh. These assume no model of the dependence. The observations are put on the unit Frechet
#' scale of [brfit()] by ranks. Each time is then split into its sum over the sites and its *angle*,
#' the sites' shares of that sum. The null samples draw on the angles of the largest sums, with
#' (empirical-likelihood) weights that give every site the same mean share. Such weights need many
#' more angles than sites. If there are none, the test stops and says so.
#'
#' @section Dry months and gaps:
#' No GEV fits a site where at least 3 maxima, and over a twentieth of them, share one value, as dry
#' months and coarse gauges make them do. That site is put on the Gumbel scale by ranks, and the
#' null samples get the same ties.
#'
#' Only times at which every site has a value are used, for the maxima too. A block is left out if
#' it has under half the median number of such times, among the blocks that have any. At least 10
#' blocks must remain.
#'
#' @param formula Formula of the form `y ~ 1` that names the observations, such as daily rainfall.
#' @param data Data frame with a row for each site and time.
#' @param site,time One-sided formulas that name the site and the time, such as `~station` and
#'   `~date`.
#' @param block One-sided formula that names the blocks, such as `~year`. If `NULL`, the values are
#'   maxima already and supply the angles themselves, which suits a few sites only.
#' @param B Whole number of null samples. The least possible p-value is `1 / (B + 1)`.
#' @param quantile,p Number, under either name: the quantile of the sums above which angles are
#'   kept.
#' @param margins String: `"gev"` to fit each site's distribution, or `"frechet"` for observations
#'   that are known to be unit Frechet and independent in time.
#' @param fit_scale Logical: fit the Gumbel scale? `FALSE` gives the statistic of Koh, Koch and
#'   Davison.
#' @return A test of class `htest`, with its `p.value`. Its `estimate` is the extremal coefficient
#'   of all the sites together: the number of independent sites that they are worth, from 1 to their
#'   own number.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' days <- simulate_field(1200, expand.grid(x = 1:3, y = 1:2), range = 2)
#' days$year <- (days$time - 1) %/% 30
#' max_stability_test(z ~ 1, days, site = ~x + y, time = ~time, block = ~year)
#' @export
max_stability_test <- function(formula, data, site, time, block = NULL, B = 200, p = 0.9,
                               margins = c("gev", "frechet"), fit_scale = margins == "gev",
                               quantile = NULL) {
  margins <- check_choice(margins, c("gev", "frechet"))
  known <- margins == "frechet"
  data <- check_data(data)
  y <- response_alone(formula, data)
  keys <- list(site = check_formula(site, 1), time = check_formula(time, 1),
               block = block %||% time)
  count <- check_size(B, 2)
  p <- check_number(either_name(quantile, p, !missing(p)), 0, 0.9999,
                    name = if (is.null(quantile)) "p" else "quantile")
  record <- complete_observations(y, data, keys)
  sites <- ncol(record$values)
  by_block <- split(seq_along(record$block), record$block)
  maxima <- t(vapply(by_block, function(own) {
    apply(record$values[own, , drop = FALSE], 2, max)
  }, numeric(sites)))
  constant <- which(apply(maxima, 2, function(x) all(x == x[1])))
  if (length(constant)) {
    abort("The maxima at site ", key_label(record$keys, constant[1]), " are all equal.")
  }
  if (known) {
    doubt <- frechet_doubt(log(check_frechet(record$values)))
    if (!is.na(doubt)) warn("Check the margins: ", doubt, ".")
    maxima <- log(maxima / lengths(by_block))
  }

  result <- run_engine(
    rust_max_stability,
    observations = record$values, maxima = maxima, p = p, replicates = count,
    known = known, fit_scale = check_flag(fit_scale), seed = draw_seed(),
    .label = "Testing max-stability"
  )
  if (is.null(result$statistic)) {
    abort("No empirical-likelihood weights give the ", counted(result$angles, "angle"),
          " the same mean at all ", sites, " sites, so the test has no null distribution. ",
          "Use fewer sites, a lower `quantile`, or more observations within the blocks.",
          class = "cloudburst_no_weights")
  }
  if (!known && any(result$ranked & !result$tied)) {
    warn("Ranks stand in where the GEV has no estimate above shape -1: at ",
         listed(key_label(record$keys, which(result$ranked & !result$tied)), 3), ".")
  }
  if (!known && !fit_scale && sites >= 20 && exp(result$location) > 0.4 * sites) {
    warn("The sites are weakly dependent, and the test then rejects too often without `fit_scale`.")
  }
  structure(class = "htest", list(
    statistic = c(A2 = result$statistic),
    parameter = c(sites = sites, blocks = nrow(maxima), angles = result$angles, replicates = count),
    p.value = (1 + sum(result$null >= result$statistic)) / (1 + count),
    estimate = c(`extremal coefficient` = exp(result$location)),
    method = paste("Bootstrap test of max-stability with", if (known) "known" else "unknown",
                   "margins"),
    data.name = paste0(deparse1(formula[[2]]), ", at ", counted(sum(lengths(by_block)), "time"),
                       " of ", format(record$times, big.mark = ","))
  ))
}

#' The times at which every site has a value, in blocks that have enough of them
#' @param y Numeric response.
#' @param data A data frame.
#' @param keys List of the formulas `site`, `time` and `block`.
#' @return The matrix `values`, each row's `block`, the sites' `keys`, and the count of all `times`.
#' @noRd
complete_observations <- function(y, data, keys) {
  columns <- Map(formula_columns, keys, list(data), names(keys))
  layout <- field_cells(y, columns, columns$site, columns$time)
  check_one_row_a_cell(layout, TRUE)
  check_shared_by_sites(columns$block, layout, "block")
  values <- field_values(y, layout, estimated = FALSE)
  block <- field_groups(columns$block, layout$time$first)$index
  complete <- !is.na(rowSums(values))
  sizes <- tabulate(block[complete], max(block))
  # Empty blocks must not pull down the usual size.
  enough <- sizes > 0 & sizes >= stats::median(sizes[sizes > 0]) / 2
  if (sum(enough) < fewest_margin_values) {
    abort("The test needs at least ", fewest_margin_values, " blocks with times at which every ",
          "site has a value, and there are ", sum(enough), ". Leave out the sites with most gaps.")
  }
  used <- complete & enough[block]
  list(values = values[used, ], block = block[used], keys = layout$site$keys, times = nrow(values))
}
