#' Bootstrap a max-stable field
#'
#' Each replicate estimates the margins again, and then the dependence. Intervals are then basic
#' bootstrap intervals, which allow for both steps. A refit that fails is kept as `NA`, counted and
#' warned about.
#'
#' @param fit A fit from [brfit()].
#' @param B Whole number of replicates.
#' @param type String. `"block"` draws whole times with replacement, each with its covariates and
#'   all its sites. `"parametric"` simulates fields from the fit, with the same covariates, margins
#'   and missing values.
#' @param block One-sided formula, such as `~year`, that groups times which are to be drawn
#'   together. By default each time is a block. Blocks that lie within seasons are drawn season by
#'   season.
#' @param ... Unused.
#' @param checkpoint `NULL`, or the path of a folder that keeps finished chunks, so that a run that
#'   was cut short resumes. See [cloudburst_large_runs].
#' @return The fit, with `$bootstrap`: a list of `coefficients` (one column for each replicate),
#'   `loglik` (of the original data at each), `type`, and the counts `failed`, `boundary` and
#'   `ranked` (GEV margins that had no estimate in a replicate, where ranks stood in).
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
  fit
}

#' Refit several models to the same replicates
#' @param fits List of fits with one `problem`.
#' @param count,type,block,checkpoint The user's arguments.
#' @return A list with each fit's `bootstrap`.
#' @noRd
resample_fields <- function(fits, count, type, block, checkpoint) {
  type <- check_choice(type, c("block", "parametric"))
  sizes <- vapply(fits, function(fit) length(fit$coefficients), 0L)
  largest <- which.max(sizes)
  count <- check_replicates(fits[[largest]], count)
  if (type == "block") {
    scheme <- time_blocks(fits[[1]], block)
  } else {
    if (!is.null(block)) abort("`block` applies to `type = \"block\"` only.")
    check_simulated_sites(nrow(fits[[1]]$locations))
    scheme <- list(source = unname(largest))
  }
  models <- lapply(fits, function(fit) c(field_engine_model(fit), list(x = fit$standardised)))
  result <- run_chunks(
    rust_field_bootstrap, count, function(tasks) list(replicates = length(tasks)),
    problem = fits[[1]]$problem, models = models, source = scheme$source, block = scheme$block,
    stratum = scheme$stratum, seed = draw_seed(), checkpoint = checkpoint, .label = "Bootstrapping"
  )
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

#' Group the times of a field
#' @param field A fit, or a list with its `data`, `rows`, `cells` and `times`.
#' @param formula One-sided formula, whose columns have one value at each time.
#' @param name String: the argument that held it.
#' @return `keys`, and `index`: each time's group, or `NA`.
#' @noRd
time_groups <- function(field, formula, name) {
  columns <- formula_columns(formula, field$data, name)
  index <- (field$cells - 1L) %% nrow(field$times) + 1L
  first <- field$rows[match(seq_len(nrow(field$times)), index)]
  time <- list(index = index, first = first, keys = field$times[1])
  check_shared_by_sites(columns, list(time = time, rows = field$rows), name)
  known <- stats::complete.cases(take_rows(columns, first))
  if (!any(known)) abort("`", name, "` is missing at every time.")
  groups <- field_groups(columns, first[known])
  list(keys = groups$keys, index = replace(rep(NA_integer_, length(first)), known, groups$index))
}

field_clic <- function(fit) 2 * (fit$penalty - fit$loglik)

# Their mean is CLICb.
clic_terms <- function(fit, bootstrap) 2 * fit$loglik - 4 * bootstrap$loglik

#' Compare max-stable fields
#'
#' The composite likelihood information criterion, and its bootstrap form. Lower is better.
#'
#' CLIC is \eqn{-2 l + 2 tr(J H^{-1})}. It takes the margins as known, and chooses models that are
#' too large when they were estimated. CLICb is the mean over replicates of
#' \eqn{2 l(\hat\psi) - 4 l(\psi^*)}, both on the original data, where each \eqn{\psi^*} comes from
#' a replicate with its own margins. With `B`, all models are refitted to the same replicates.
#' Parametric replicates come from the model with most coefficients.
#'
#' @param ... Fits from [brfit()] to the same data, margins and pairs, or one list of them. Names
#'   label the rows.
#' @param B Whole number of replicates. By default none are drawn, and CLICb is given only if every
#'   fit has equally many attached.
#' @inheritParams bootfit.cloudburst_field
#' @return A data frame with a row for each fit: `model`, `npar`, `logLik`, `CLIC`, and
#'   `difference` from the best. With replicates it has `CLICb`, the `difference` is in that, and
#'   `mc_error` is the difference's Monte Carlo standard error.
#' @inherit brfit references
#' @examples
#' set.seed(1)
#' maxima <- simulate_field(40, expand.grid(x = 1:4, y = 1:4), range = 2)
#' fit <- brfit(z ~ 1, maxima, ~x + y, ~time)
#' clic(constant = fit, trend = update(fit, . ~ time), B = 50)
#' @export
clic <- function(..., B = NULL, type = c("block", "parametric"), block = NULL, checkpoint = NULL) {
  fits <- comparable_fields(list(...))
  labels <- vapply(fits, field_model_label, "", USE.NAMES = FALSE)
  if (!is.null(names(fits))) labels <- ifelse(nzchar(names(fits)), names(fits), labels)
  fits <- unname(fits)
  columns <- list(
    model = labels, npar = vapply(fits, function(fit) length(fit$coefficients), 0L),
    logLik = vapply(fits, `[[`, 0, "loglik"), CLIC = vapply(fits, field_clic, 0)
  )
  if (is.null(B) && (!missing(type) || !is.null(block))) abort("`type` and `block` need `B`.")
  replicates <- lapply(fits, `[[`, "bootstrap")
  if (!is.null(B)) replicates <- resample_fields(fits, B, type, block, checkpoint)
  counts <- vapply(replicates, function(bootstrap) length(bootstrap$loglik), 0L)
  if (counts[1] > 0 && all(counts == counts[1])) {
    return(new_table(c(columns, bootstrap_criteria(fits, replicates))))
  }
  if (length(fits) > 1 && fits[[1]]$problem$margins != "frechet") {
    inform("The margins were estimated, so CLIC favours large models: give `B` for CLICb.")
  }
  new_table(c(columns, list(difference = columns$CLIC - sort(columns$CLIC)[1])))
}

bootstrap_criteria <- function(fits, replicates) {
  terms <- mapply(clic_terms, fits, replicates)
  terms <- terms[!is.na(rowSums(terms)), , drop = FALSE]
  if (nrow(terms) < 2) abort("Fewer than 2 replicates could be refitted under every model.")
  differences <- terms - terms[, which.min(colMeans(terms))]
  list(CLICb = colMeans(terms), difference = colMeans(differences),
       mc_error = apply(differences, 2, stats::sd) / sqrt(nrow(terms)))
}

comparable_fields <- function(fits) {
  if (length(fits) == 1 && is.list(fits[[1]]) && !is.object(fits[[1]])) fits <- fits[[1]]
  if (!length(fits)) abort("clic() needs at least one fit from brfit().")
  for (k in seq_along(fits)) {
    label <- if (isTRUE(nzchar(names(fits)[k]))) names(fits)[k] else paste("fit", k)
    check_field_fit(fits[[k]], label)
    if (!identical(fits[[k]]$problem, fits[[1]]$problem)) {
      abort("Fits 1 and ", k, " differ in their data, margins or pairs, so their likelihoods ",
            "cannot be compared. Use the same rows, `margins`, `season` and `max_dist`.")
    }
  }
  fits
}

field_model_label <- function(fit) {
  sides <- field_sides(fit)
  toString(c(
    fit$model, paste(names(sides), sides)[sides != "~ 1"],
    if (any(c("ratio", "angle") %in% names(fit$parts))) "anisotropic"
  ))
}
