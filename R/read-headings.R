# The columns of a known format, found by patterns of their headings.

# "Total Precip (mm)" and read.csv()'s "Total.Precip..mm." both become "total precip mm".
plain_words <- function(text) trimws(gsub("[^\\p{L}0-9]+", " ", fold_text(text), perl = TRUE))

is_heading <- function(words, pattern) grepl(paste0("^(?:", pattern, ")$"), words, perl = TRUE)

# The first position that each pattern matches, or NA.
heading_columns <- function(words, patterns) {
  vapply(patterns, function(pattern) match(TRUE, is_heading(words, pattern)), 0L,
         USE.NAMES = !is.null(names(patterns)))
}

#' Add a column that has a role
#' @param grid A headed grid with `columns`.
#' @param role String: a name in `grid$columns`.
#' @param cells Character, one for each row.
#' @noRd
with_role <- function(grid, role, cells) {
  column <- length(grid$cells) + 1L
  grid$cells[[column]] <- cells
  grid$clocks[column] <- list(NULL)
  for (field in c("header", "subheader", "keys", "words")) grid[[field]][column] <- ""
  grid$columns[[role]] <- column
  grid
}

# The cells under a heading, or `NULL`.
cells_under <- function(grid, pattern) {
  column <- heading_columns(grid$words, pattern)
  if (!is.na(column)) grid$cells[[column]]
}
