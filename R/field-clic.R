#' Choose between models of how far extremes reach
#'
#' Scores fits from [brfit()] to the same gauges, to tell whether a term, such as the season or a
#' climate index, earns its place. Lower is better, so choose the row whose `difference` is 0. Give
#' `B` unless the fits have `margins = "frechet"`, and raise it if a difference that matters is
#' under about twice its `mc_error`.
#'
#' The composite likelihood information criterion (CLIC) does the work of AIC for a likelihood that
#' is summed over pairs of sites. It is \eqn{-2 l + 2 tr(J H^{-1})}, where \eqn{l} is that
#' log-likelihood, \eqn{H} its curvature and \eqn{J} the variance of its slope. It takes each site's
#' own distribution, its *margin*, as known. If the margins were estimated, it chooses models that
#' are too large.
#'
#' CLICb, of Koh, Koch and Davison (2022), allows for that by the bootstrap. All models are
#' refitted, margins included, to the same `B` resampled or simulated records, called replicates.
#' CLICb is the mean over them of \eqn{2 l(\hat\psi) - 4 l(\psi^*)}, where \eqn{\hat\psi} is the
#' original estimate, \eqn{\psi^*} is a replicate's, and \eqn{l} is of the original data. Parametric
#' replicates are simulated from the model with most coefficients.
#'
#' @param ... Fits from [brfit()] to the same data, margins and pairs, or one list of them. Names
#'   label the rows.
#' @param B Whole number of replicates. By default none are drawn, and CLICb is given only if every
#'   fit has equally many from [bootfit()][bootfit.cloudburst_field].
#' @inheritParams bootfit.cloudburst_field
#' @return A data frame with a row for each fit: `model`, the number of coefficients `npar`,
#'   `logLik`, `CLIC`, and the `difference` from the best. With replicates it has `CLICb`, and the
#'   `difference` is in that. `mc_error` is then the standard error that the limited number of
#'   replicates gives the difference.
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

field_clic <- function(fit) 2 * (fit$penalty - fit$loglik)

# Their mean is CLICb.
clic_terms <- function(fit, bootstrap) 2 * fit$loglik - 4 * bootstrap$loglik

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
