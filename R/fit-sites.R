# Fits with `by`: one object that holds every site's results in columns. A model's class
# implements site_fit(), and gets the rest of this file.

#' One site's ordinary fit
#' @param fits A fit with sites.
#' @param site Integer position.
#' @noRd
site_fit <- function(fits, site) UseMethod("site_fit")

#' Fits for many sites
#'
#' To fit every gauge of a network on its own, put all their records in one table and name the
#' column that tells them apart: `by = ~station`. That is much faster than a loop, and returns one
#' object. [tidy()], [glance()], [anova()], [return_level()] and the other verbs then give data
#' frames whose first columns are the `by` variables. A site that cannot be fitted gets `NA`, with
#' its reason in [glance()]. To let gauges inform each other, use [regionfit()] instead.
#'
#' The formula's terms are built once from all rows, so the sites share factor levels and the knots
#' of splines.
#'
#' @param x A fit made with `by`.
#' @param i String or number: a site's name, or its position in `names(x)`. The name joins the
#'   values of several `by` variables with dots.
#' @param ... Unused.
#' @return `x[[i]]` is one site's ordinary fit, and `as.list(x)` all of them.
#' @examples
#' fits <- gevfit(max_mm ~ 1, simulated_maxima, by = ~station)
#' names(fits)
#' fits[["SIM03"]]
#' @name cloudburst_sites
#' @export
`[[.cloudburst_sites` <- function(x, i, ...) {
  site <- if (is.character(i) || is.factor(i)) {
    which(names(x) %in% as.character(i))
  } else if (is.numeric(i)) {
    which(seq_len(site_count(x)) %in% i)
  }
  if (length(i) != 1 || length(site) != 1) {
    abort("There is no single site ", describe(i), ". The sites are ", listed(quoted(names(x))),
          "; a number picks by position.")
  }
  picked_fit(x, site)
}

# It remembers its site, so as to refuse another's `newdata`.
picked_fit <- function(fits, site) {
  fit <- site_fit(fits, site)
  fit$picked_site <- structure(take_rows(fits$sites, site), by = attr(fits$sites, "by"))
  fit
}

#' @rdname cloudburst_sites
#' @export
names.cloudburst_sites <- function(x) site_labels(x$sites)

#' @rdname cloudburst_sites
#' @export
length.cloudburst_sites <- function(x) site_count(x)

#' @rdname cloudburst_sites
#' @export
as.list.cloudburst_sites <- function(x, ...) {
  stats::setNames(lapply(seq_len(site_count(x)), picked_fit, fits = x), names(x))
}

#' @export
`[.cloudburst_sites` <- function(x, i) {
  if (is.numeric(i) || is.logical(i)) i <- stats::setNames(seq_len(site_count(x)), names(x))[i]
  sapply(i, function(site) x[[site]], simplify = FALSE)
}

#' @importFrom utils str
#' @export
str.cloudburst_sites <- function(object, ...) str(unclass(object), ...)
