# Fits with `by`: one object that holds every site's results in columns. A model's class
# implements site_fit(), and gets the rest of this file.

#' Which site each row belongs to
#' @param by A one-sided formula, or `NULL` for a single site.
#' @param data A data frame.
#' @return `keys`, a data frame with one row for each site in sorted order (`NULL` without `by`),
#'   and `site`, each row's position in it (`NA` where a key is missing).
#' @noRd
split_sites <- function(by, data) {
  if (is.null(by)) {
    return(list(keys = NULL, site = rep.int(1L, nrow(data))))
  }
  columns <- formula_columns(by, data)
  site <- NULL
  for (column in columns) {
    rank <- dense_rank(column)
    site <- if (is.null(site)) rank else dense_rank(site * (max(rank, 0, na.rm = TRUE) + 1) + rank)
  }
  if (all(is.na(site))) abort("`by` is missing in every row.")
  keys <- take_rows(columns, match(seq_len(max(site, na.rm = TRUE)), site))
  # So that the sites of new data can be found from a term such as `factor(station)`.
  if (!all(names(keys) %in% all.vars(by))) attr(keys, "by") <- by
  list(keys = keys, site = site)
}

# Radix order is the same in every locale.
dense_rank <- function(x) {
  x <- as.vector(unclass(x))
  match(x, sort(unique(x), method = "radix"))
}

#' The kept rows, one site after another
#' @param sites The result of `split_sites()`.
#' @param keep Logical vector over the rows; false where the site is `NA`.
#' @return `rows`, and `starts`: the number of them before each site and after the last.
#' @noRd
rows_by_site <- function(sites, keep) {
  rows <- which(keep)
  site <- sites$site[rows]
  if (is.unsorted(site)) rows <- rows[order(site, method = "radix")]
  list(rows = rows, starts = c(0L, cumsum(tabulate(site, max(1L, nrow(sites$keys))))))
}

has_sites <- function(fit) !is.null(fit$sites)

site_count <- function(fit) if (has_sites(fit)) nrow(fit$sites) else 1L

site_labels <- function(keys) {
  as_text <- function(x) {
    if (is.double(x) && !is.object(x)) sprintf("%.15g", x) else as.character(x)
  }
  do.call(paste, c(unname(lapply(keys, as_text)), sep = "."))
}

#' Put the `by` columns, if any, in front of a table
#' @param fit Any fit.
#' @param table A data frame.
#' @param site Integer: the site of each row. By default the sites have equally many, in order.
#' @noRd
with_sites <- function(fit, table,
                       site = rep(seq_len(site_count(fit)), each = nrow(table) / site_count(fit))) {
  if (has_sites(fit)) bind_columns(take_rows(fit$sites, site), table) else table
}

# ` ("a", "b")` to name some sites in a message, or nothing for a fit without sites.
naming_sites <- function(fit, which) {
  if (!has_sites(fit)) {
    return("")
  }
  labels <- quoted(site_labels(take_rows(fit$sites, which)))
  paste0(" at ", counted(length(which), "site"), " (", listed(labels, 3), ")")
}

#' The one warning about a new fit
#' @param fit A fit with `status` and `message` for each site; a message beside "ok" is a doubt.
#' @noRd
warn_about_status <- function(fit) {
  if (all(is.na(fit$message))) {
    return(invisible())
  }
  if (!has_sites(fit)) {
    opening <- c(ok = "Check this fit", boundary = "The estimate is on a boundary",
                 failed = "The fit failed")
    return(warn(opening[[fit$status]], ": ", fit$message, "."))
  }
  kinds <- c(failed = "no fit", boundary = "an estimate on a boundary", ok = "a doubtful estimate")
  found <- lapply(names(kinds), function(kind) which(fit$status == kind & !is.na(fit$message)))
  phrases <- paste0(kinds, vapply(found, naming_sites, "", fit = fit))[lengths(found) > 0]
  warn("Of ", counted(site_count(fit), "site"), ", there is ", paste(phrases, collapse = "; "),
       ". glance() gives the reasons.")
}

#' One site's ordinary fit
#' @param fits A fit with sites.
#' @param site Integer position.
#' @noRd
site_fit <- function(fits, site) UseMethod("site_fit")

#' Fits for many sites
#'
#' With `by`, a fitting function returns one object for all sites. [tidy()], [glance()], [anova()],
#' [return_level()] and the other verbs then give data frames whose first columns are the `by`
#' variables. A site that cannot be fitted gets `NA`, with its reason in [glance()].
#'
#' The design matrix is built once from all rows, so the sites share factor levels and the knots of
#' splines.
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
  site_fit(x, site)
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
  stats::setNames(lapply(seq_len(site_count(x)), site_fit, fits = x), names(x))
}

#' @export
`[.cloudburst_sites` <- function(x, i) {
  if (is.numeric(i) || is.logical(i)) i <- stats::setNames(seq_len(site_count(x)), names(x))[i]
  sapply(i, function(site) x[[site]], simplify = FALSE)
}

#' @importFrom utils str
#' @export
str.cloudburst_sites <- function(object, ...) str(unclass(object), ...)
