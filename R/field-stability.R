#' Test whether block maxima are max-stable
#'
#' If maxima at several sites are max-stable, then on the standard Gumbel scale their greatest is
#' Gumbel with scale 1. The statistic is the Anderson-Darling distance from that distribution, after
#' fitting a GEV to each site. Its null distribution comes from max-stable samples whose margins
#' are fitted again.
#'
#' No model is assumed for the dependence. The observations within the blocks are put on the unit
#' Frechet scale by ranks, and split into their sum over the sites and their shares of it, the
#' angle. The angles of the largest sums get empirical-likelihood weights that make the mean share
#' the same at every site, and the null samples are drawn from them. Such weights need many more
#' angles than sites; if there are none, the test stops and says so.
#'
#' The paper holds the Gumbel scale at 1. But fitted margins shrink that scale, the more so the
#' weaker the dependence, and the angles overstate weak dependence. With many weakly dependent
#' sites the paper's test then rejects too often, so by default the scale is fitted too.
#'
#' Only times at which every site has a value are used, for the maxima too. A block with under half
#' the usual number of such times is left out. Test one season at a time.
#'
#' @param formula Formula of the form `y ~ 1` that names the observations, such as daily rainfall.
#' @param data Data frame with a row for each site and time.
#' @param site,time One-sided formulas that name the site and the time, such as `~x + y`, `~date`.
#' @param block One-sided formula that names the blocks, such as `~year`. If `NULL`, the values are
#'   maxima already and supply the angles themselves, which suits a few sites only.
#' @param B Whole number of null samples.
#' @param p Number: the quantile of the sums above which angles are kept.
#' @param margins String: `"gev"` to fit them, or `"frechet"` for observations that are known to be
#'   unit Frechet and independent in time.
#' @param fit_scale Logical: fit the Gumbel scale? `FALSE` gives the paper's statistic.
#' @return An `htest`. Its estimate is the extremal coefficient of all the sites together, from 1
#'   for identical sites to their number for independent ones.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' days <- simulate_field(1200, expand.grid(x = 1:3, y = 1:2), range = 2)
#' days$year <- (days$time - 1) %/% 30
#' max_stability_test(z ~ 1, days, site = ~x + y, time = ~time, block = ~year)
#' @export
max_stability_test <- function(formula, data, site, time, block = NULL, B = 200, p = 0.9,
                               margins = c("gev", "frechet"), fit_scale = margins == "gev") {
  margins <- check_choice(margins, c("gev", "frechet"))
  known <- margins == "frechet"
  data <- check_data(data)
  y <- response_alone(formula, data)
  keys <- list(site = check_formula(site, 1), time = check_formula(time, 1),
               block = block %||% time)
  count <- check_size(B, 2)
  p <- check_number(p, 0, 0.9999)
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
    observations = record$values, maxima = maxima, sites = sites, p = p, replicates = count,
    known = known, fit_scale = check_flag(fit_scale), seed = draw_seed(),
    .label = "Testing max-stability"
  )
  if (is.null(result$statistic)) {
    abort("No empirical-likelihood weights give the ", counted(result$angles, "angle"),
          " the same mean at all ", sites, " sites, so the test has no null distribution. ",
          "Use fewer sites, a lower `p`, or more observations within the blocks.",
          class = "cloudburst_no_weights")
  }
  if (!known && any(result$ranked)) {
    warn("Ranks stand in where the GEV has no estimate above shape -1: at ",
         listed(key_label(record$keys, which(result$ranked)), 3), ".")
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
  enough <- sizes > 0 & sizes >= stats::median(sizes) / 2
  if (sum(enough) < fewest_margin_values) {
    abort("The test needs at least ", fewest_margin_values, " blocks with times at which every ",
          "site has a value, and there are ", sum(enough), ". Leave out the sites with most gaps.")
  }
  used <- complete & enough[block]
  list(values = values[used, ], block = block[used], keys = layout$site$keys, times = nrow(values))
}
