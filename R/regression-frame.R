#' The terms and the model frame of a regression
#'
#' As for [lm()], these give the variables behind a fit, for functions that work on any model.
#'
#' @param x,formula A fit from [gevfit()], [pgev()], [potfit()], [mfgev()], [regionfit()] or
#'   [idffit()].
#' @param part String or number: whose terms? By default the main formula's, with the response;
#'   else `"scale"` or `"shape"`.
#' @param ... Unused.
#' @return `terms()` gives a [terms.object]. `model.frame()` gives the response and the variables of
#'   all the formulas, with a row for each fitted maximum or peak, in the data's order and named
#'   by its position there.
#' @examples
#' fit <- gevfit(max_mm ~ temp, subset(simulated_maxima, station == "SIM01"), scale = ~year)
#' attr(terms(fit), "term.labels")
#' head(model.frame(fit))
#' @name cloudburst_frame
#' @importFrom stats model.frame terms
#' @export
terms.cloudburst_ml <- function(x, part = 1, ...) {
  check_dots_empty(...)
  parts <- names(x$formulas)
  if (is.numeric(part)) part <- parts[check_count(part, 1, length(parts))]
  part <- check_choice(part, parts)
  terms <- stats::terms(with_mf_in_reach(x$formulas[[part]]))
  frozen <- as.list(attr(x$parts[[part]]$terms, "predvars"))[-1]
  response <- if (attr(terms, "response")) x$formulas[[part]][[2]]
  attr(terms, "predvars") <- as.call(c(quote(list), response, frozen))
  terms
}

#' @rdname cloudburst_frame
#' @export
model.frame.cloudburst_ml <- function(formula, ...) {
  check_dots_empty(...)
  fit <- formula
  count <- fit$problem$count
  rows <- sort(if (is.null(count)) fit$rows else fit$rows[count > 0])
  terms <- lapply(names(fit$formulas), terms.cloudburst_ml, x = fit)
  columns <- do.call(c, lapply(terms, function(own) {
    as.list(stats::model.frame(own, fit$data, na.action = stats::na.pass))
  }))
  structure(take_rows(columns[!duplicated(names(columns))], rows), row.names = rows,
            terms = terms[[1]], na.action = if (is.null(count)) fit$na.action)
}
