#' Find the uncertainty of how far extremes reach
#'
#' The standard errors of [brfit()] take each site's own distribution of maxima, its *margin*, as
#' known, and are too small if it was estimated. The *bootstrap* mends that, as Koh, Koch and
#' Davison (2022) advise. It makes many new records like yours, called replicates, and estimates the
#' margins and then the dependence from each. Use the returned fit in place of the first:
#' `summary()`, `confint()`, `plot()` and [extremal_coefficient()] then take their intervals from
#' the replicates.
#'
#' These are *basic* intervals: the quantiles of the replicates' estimates, reflected about the
#' original one. A refit that fails is kept as `NA`, counted and warned about.
#'
#' Margins by ranks (`margins = "empirical"`) make the dependence look stronger than it is, by more
#' than a standard error if there are many short seasons. Resampled times do not show that bias,
#' because they are ranks already. So with such margins `"block"` gives the replicates' spread, and
#' they are moved to the mean of `B / 2` parametric ones (from 40 to 200).
#'
#' @param fit A fit from [brfit()].
#' @param B Whole number of replicates.
#' @param type String: how a replicate is made.
#'
#'   * `"block"` draws whole times with replacement, each with its covariates and all its sites, and
#'     so does not rely on the model. It draws one block fewer than there are, or than a season has,
#'     which keeps a short record's variance from being understated.
#'   * `"parametric"` simulates fields from the fit, with the same covariates, margins and missing
#'     values.
#'   * `"unadjusted_block"` is the block bootstrap of Koh, Koch and Davison. It draws as many blocks
#'     as there are, and makes no allowance for ranks.
#' @param block One-sided formula, such as `~year`, that groups times which are to be drawn
#'   together. By default each time is a block. Blocks that lie within seasons are drawn season by
#'   season.
#' @param ... Unused.
#' @param checkpoint `NULL`, or a string: the path of a folder that keeps finished work, so that a
#'   run that was cut short resumes. See [cloudburst_large_runs].
#' @return The fit, with the list `$bootstrap` added. It holds `coefficients` (a column for each
#'   replicate), `loglik` (that of the original data at each), `type`, and three counts: `failed`
#'   refits, refits on a `boundary`, and `ranked` margins, where a replicate had no GEV estimate and
#'   ranks stood in. With empirical margins, `shift` is what intervals add to the replicates, on the
#'   link scales that [brfit()] describes.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(40, expand.grid(x = 1:4, y = 1:4), range = 2)
#' summary(bootfit(brfit(z ~ 1, maxima, ~x + y, ~time), B = 100))
#' @export
bootfit.cloudburst_field <- function(fit, B = 200, type = c("block", "parametric"), block = NULL,
                                     ..., checkpoint = NULL) {
  check_dots_empty(...)
  if (!length(fit$coefficients)) abort("Every parameter is fixed, so there is nothing to resample.")
  fit$bootstrap <- resample_fields(list(fit), B, type, block, checkpoint)[[1]]
  if (fit$bootstrap$type == "block" && fit$problem$margins == "empirical") {
    fit$bootstrap$shift <- rank_bias_shift(fit, checkpoint)
  }
  fit
}

# The mean of parametric replicates less that of the attached ones, in the working coefficients.
rank_bias_shift <- function(fit, checkpoint) {
  if (nrow(fit$locations) > most_simulated_sites) {
    warn("There are too many sites to simulate, so the intervals do not allow for the bias of ",
         "empirical margins and may miss the truth. Use `margins = \"gev\"`.")
    return(NULL)
  }
  count <- min(200, max(40, ncol(fit$bootstrap$coefficients) %/% 2))
  folder <- if (!is.null(checkpoint)) file.path(checkpoint, "parametric")
  simulated <- resample_fields(list(fit), count, "parametric", NULL, folder)[[1]]
  centre <- function(bootstrap) rowMeans(to_working(bootstrap$coefficients), na.rm = TRUE)
  centre(simulated) - centre(fit$bootstrap)
}

#' Refit several models to the same replicates
#' @param fits List of fits with one `problem`.
#' @param count,type,block,checkpoint The user's arguments.
#' @return A list with each fit's `bootstrap`.
#' @noRd
resample_fields <- function(fits, count, type, block, checkpoint) {
  if (identical(type, c("block", "parametric"))) type <- "block"
  type <- check_choice(type, c("block", "parametric", "unadjusted_block"))
  sizes <- vapply(fits, function(fit) length(fit$coefficients), 0L)
  largest <- which.max(sizes)
  count <- check_replicates(fits[[largest]], count)
  if (type != "parametric") {
    scheme <- time_blocks(fits[[1]], block)
  } else {
    if (!is.null(block)) abort("`block` applies to `type = \"block\"` only.")
    check_simulated_sites(nrow(fits[[1]]$locations))
    scheme <- list(source = unname(largest))
  }
  models <- lapply(fits, function(fit) c(field_engine_model(fit), list(x = fit$standardised)))
  run <- function(plain) {
    job <- list(rust_field_bootstrap, count, function(tasks) list(replicates = length(tasks)),
                problem = fits[[1]]$problem, models = models, source = scheme$source,
                block = scheme$block, stratum = scheme$stratum, seed = draw_seed(),
                checkpoint = checkpoint, .label = "Bootstrapping")
    c(list(plain = plain), do.call(run_chunks, c(job, if (!plain) list(keeps_variance = TRUE))))
  }
  result <- run_or_resume_plain(run, type != "block", "type = \"unadjusted_block\"")
  if (result$plain && type == "block") type <- "unadjusted_block"
  status <- matrix(field_states$status[result$state], length(fits))
  x <- matrix(result$x, sum(sizes), count)
  loglik <- replace(matrix(result$loglik, length(fits)), status == "failed", NA)
  warn_about_refits(fits[[1]], sum(colSums(status == "failed") > 0), count)
  undetermined <- sum(colSums(matrix(result$state %in% 3:4, length(fits))) > 0)
  if (undetermined > count / 50) {
    warn("In ", undetermined, " of ", counted(count, "replicate"), " the data did not determine ",
         "every coefficient, so intervals and bias corrections are unreliable.")
  }
  lapply(seq_along(fits), function(k) {
    working <- models[[k]]$to_working %*% x[rep(seq_along(fits), sizes) == k, , drop = FALSE]
    working[, status[k, ] == "failed"] <- NA
    rownames(working) <- names(fits[[k]]$coefficients)
    list(coefficients = from_working(working), loglik = loglik[k, ], type = type,
         failed = sum(status[k, ] == "failed"), boundary = sum(status[k, ] == "boundary"),
         ranked = sum(result$ranked))
  })
}

# The block of each time, and the stratum of each block.
time_blocks <- function(fit, block) {
  season <- fit$problem$season
  index <- seq_along(season)
  if (!is.null(block)) index <- time_groups(fit, block, "block")$index
  if (anyNA(index)) abort("`block` has missing values.")
  stratum <- season[match(seq_len(max(index)), index)]
  if (any(stratum[index] != season)) stratum[] <- 1L
  if (length(stratum) < 5 * max(stratum)) {
    abort("The block bootstrap needs at least 5 blocks", if (max(stratum) > 1) " a season",
          ", and there are ", length(stratum), if (max(stratum) > 1) " in all", ".")
  }
  list(block = index, stratum = stratum)
}
