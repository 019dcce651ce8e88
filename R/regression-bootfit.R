#' @rdname bootfit
#' @export
bootfit.cloudburst_ml <- function(fit, B = 500, type = NULL, ..., strata = 3,
                                  choose_start = FALSE, checkpoint = NULL) {
  check_dots_empty(...)
  type <- bootstrap_type(fit, type)
  by_block <- type %in% c("block", "unadjusted_block")
  if (!by_block && !missing(strata)) abort("`strata` is for `type = \"block\"`.")
  if (check_flag(choose_start) && !any(weight_layout(fit$problem$designs)["start", ] == 0)) {
    abort("`choose_start` needs a term such as `mf(x, start = \"best\")`.")
  }
  run <- function(plain) {
    run_replicates(
      fit, rust_bootstrap, B, "boundary",
      scheme = if (!by_block) type else if (plain) "block" else "block_less_one",
      strata = if (by_block) check_strata(fit, strata),
      choose_start = choose_start, checkpoint = checkpoint, .label = "Bootstrapping"
    )
  }
  result <- run_or_resume_plain(run, type != "block", "type = \"unadjusted_block\"")
  if (result$source$scheme == "block") type <- "unadjusted_block"
  if (choose_start || type == "unadjusted_block") result$source <- NULL
  if (!choose_start) result$mf_start <- NULL
  attach_replicates(fit, result, type)
}

#' Call a binding that refits replicates, in chunks of sites or of one site's replicates
#' @param fit A regression fit.
#' @param binding The `rust_*()` function.
#' @param count The user's number of replicates.
#' @param counts Character vector: the result's fields that count a site's replicates.
#' @param ... Passed to `run_chunks()`.
#' @param checkpoint The user's argument.
#' @return The binding's result, and as `source` what it takes to draw the same data again.
#' @noRd
run_replicates <- function(fit, binding, count, counts, ..., checkpoint = NULL) {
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
  seed <- draw_seed()
  result <- run_chunks(binding, if (by_site) site_count(fit) else count, share, by_site = by_site,
                       ..., seed = seed, checkpoint = checkpoint)
  if (!by_site) result[counts] <- lapply(result[counts], sum)
  if (!is.null(checkpoint)) seed <- read_whole(file.path(checkpoint, "checkpoint.rds"))$seed
  result$source <- list(scheme = list(...)$scheme, strata = list(...)$strata, seed = seed,
                        site = seq_len(site_count(fit)))
  result
}

bootstrap_type <- function(fit, type) {
  pooled <- is_pooled(fit)
  type <- check_choice(type %||% if (pooled) "block" else "parametric",
                       c("parametric", "cases", "block", "unadjusted_block"), "type")
  if (endsWith(type, "block") && !pooled) {
    abort("`type = \"", type, "\"` needs an mfgev() fit with `block`.")
  }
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

#' @param fit A regression fit.
#' @param result List of `coefficients` (by coefficient, replicate and site) and `boundary` counts;
#'   and `mf_start` for the replicates that succeeded, if they chose their own; and the
#'   `source` of `run_replicates()`, if intervals are to be calibrated on them.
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
  fit$replicate_source <- result$source
  fit
}
