#' Attach bootstrap replicates to a fit
#'
#' Refits the model to `B` new samples. [confint()], [return_level()] and the other verbs then give
#' percentile intervals from them. A refit that fails is kept as `NA`, counted and warned about; one
#' on a boundary is used, and counted.
#'
#' @param fit A fit.
#' @param B Whole number of replicates.
#' @param type String: `"parametric"` simulates from the fit at the same covariates; `"cases"` draws
#'   whole rows with replacement. For an [mfgev()] with `block`, the default is `"block"`, which
#'   splits the blocks into consecutive strata and draws whole blocks within each.
#' @param strata Whole number of strata, for `"block"`.
#' @param choose_start Logical: should each replicate choose again the start of an
#'   [`mf(start = "best")`][mf] term? Otherwise the fit's start is held, and the intervals ignore
#'   that it was chosen. Weight parameters then refer to different starts: look at
#'   [weights()][weights.cloudburst_mixed] instead.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @param ... Passed to methods.
#' @return The fit, with `$bootstrap`: a list of `coefficients` (one column for each replicate),
#'   `type`, the counts `failed` and `boundary`, and with `choose_start` the starts `mf_start`.
#' @inherit gevfit references
#' @examples
#' set.seed(1)
#' fit <- bootfit(gevfit(max_mm ~ 1, subset(simulated_maxima, station == "SIM01")))
#' confint(fit)
#' return_level(fit, 100)
#' @export
bootfit <- function(fit, B = 500, ...) UseMethod("bootfit")

#' @export
bootfit.default <- function(fit, B = 500, ...) refuse_fit(fit, "bootfit")

#' @rdname bootfit
#' @export
bootfit.cloudburst_ml <- function(fit, B = 500, type = NULL, ..., strata = 3,
                                  choose_start = FALSE, checkpoint = NULL) {
  check_dots_empty(...)
  type <- bootstrap_type(fit, type)
  if (type != "block" && !missing(strata)) abort("`strata` is for `type = \"block\"`.")
  if (check_flag(choose_start) && !any(weight_layout(fit$problem$designs)["start", ] == 0)) {
    abort("`choose_start` needs a term such as `mf(x, start = \"best\")`.")
  }
  result <- run_replicates(
    fit, rust_bootstrap, B, "boundary",
    scheme = type, strata = if (type == "block") check_strata(fit, strata),
    choose_start = choose_start, checkpoint = checkpoint, .label = "Bootstrapping"
  )
  if (!choose_start) result$mf_start <- NULL
  attach_replicates(fit, result, type)
}

#' Call a binding that refits replicates, in chunks of sites or of one site's replicates
#' @param fit A regression fit.
#' @param binding The `rust_*()` function.
#' @param count The user's number of replicates.
#' @param counts Character vector: the result's fields that count a site's replicates.
#' @param ... Passed to `run_chunks()`.
#' @noRd
run_replicates <- function(fit, binding, count, counts, ...) {
  count <- check_replicates(fit, count)
  by_site <- has_sites(fit)
  share <- function(tasks) {
    if (!by_site) {
      return(list(problem = fit$problem, coefficients = fit$coefficients,
                  replicates = length(tasks)))
    }
    list(problem = problem_for_sites(fit$problem, tasks), coefficients = fit$coefficients[, tasks],
         replicates = count)
  }
  result <- run_chunks(binding, if (by_site) site_count(fit) else count, share, by_site = by_site,
                       ..., seed = draw_seed())
  if (!by_site) result[counts] <- lapply(result[counts], sum)
  result
}

bootstrap_type <- function(fit, type) {
  pooled <- is_pooled(fit)
  type <- check_choice(type %||% if (pooled) "block" else "parametric",
                       c("parametric", "cases", "block"), "type")
  if (type == "block" && !pooled) abort("`type = \"block\"` needs an mfgev() fit with `block`.")
  if (type == "cases" && pooled) {
    abort("Drawing single rows would ignore the dependence within blocks: use `type = \"block\"`.")
  }
  type
}

# A stratum of one block would be the same in every replicate.
check_strata <- function(fit, strata) {
  fewest <- min(block_counts(fit$problem)[fit$status != "failed"])
  if (2 * check_count(strata) > fewest) {
    abort("Each stratum needs at least 2 blocks, and there are ", fewest, " for `strata` = ",
          strata, ".")
  }
  as.integer(strata)
}

# Past this many stored numbers, a typing slip would exhaust the memory.
most_replicate_values <- 1e9

check_replicates <- function(fit, count) {
  if (all(fit$status == "failed")) abort("The fit failed, so there is nothing to resample.")
  most <- min(1e7, floor(most_replicate_values / length(fit$coefficients)))
  check_count(count, 2, most, name = "B")
}

#' @param fit A regression fit.
#' @param result List of `coefficients` (by coefficient, replicate and site) and `boundary` counts;
#'   and `mf_start` for the replicates that succeeded, if they chose their own.
#' @param type String that names the scheme.
#' @noRd
attach_replicates <- function(fit, result, type) {
  labels <- coefficient_labels(fit)
  count <- length(result$coefficients) / length(fit$coefficients)
  replicates <- array(result$coefficients, c(length(labels), count, site_count(fit)),
                      list(labels, NULL, NULL))
  failed <- as.integer(colSums(matrix(is.na(replicates[1, , ]), count)))
  failed[fit$status == "failed"] <- 0L
  warn_about_refits(fit, failed, count)
  bootstrap <- list(coefficients = replicates, type = type, failed = failed,
                    boundary = result$boundary)
  if (length(result$mf_start)) {
    covariates <- rownames(fit$problem$mf_start)
    bootstrap$mf_start <- array(NA_integer_, c(length(covariates), dim(replicates)[-1]),
                                list(covariates, NULL, NULL))
    bootstrap$mf_start[rep(!is.na(replicates[1, , ]), each = length(covariates))] <- result$mf_start
  }
  fit$bootstrap <- if (has_sites(fit)) bootstrap else site_bootstrap(bootstrap, 1L)
  fit
}

warn_about_refits <- function(fit, failed, count) {
  if (any(failed > 0)) {
    warn(sum(failed), " of ", counted(count * sum(failed > 0), "refit"), " failed",
         naming_sites(fit, which(failed > 0)), ". The results rest on the others.")
  }
}

site_bootstrap <- function(bootstrap, site) {
  bootstrap$coefficients <- site_slice(bootstrap$coefficients, site)
  if (!is.null(bootstrap$mf_start)) bootstrap$mf_start <- site_slice(bootstrap$mf_start, site)
  bootstrap$failed <- bootstrap$failed[site]
  bootstrap$boundary <- bootstrap$boundary[site]
  bootstrap
}
