# Which site each row belongs to, and how tables and messages name the sites.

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
  if (!all(names(keys) %in% all.vars(by))) attr(keys, "by") <- frozen_formula(by, data)
  list(keys = keys, site = site)
}

dense_rank <- function(x) {
  x <- as.vector(unclass(x))
  distinct <- unique(x)
  match(x, distinct[order(sortable(distinct), method = "radix", na.last = NA)])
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

# One string for each row of a table, which is the same only for rows that are.
exact_keys <- function(table) {
  do.call(paste, lapply(names(table), function(key) quoted(site_labels(table[key]))))
}

site_span <- function(starts, site) starts[site] + seq_len(starts[site + 1] - starts[site])

site_sums <- function(values, site, sites) {
  vapply(split(values, factor(site, seq_len(sites))), sum, 0, na.rm = TRUE, USE.NAMES = FALSE)
}
