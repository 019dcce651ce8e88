# The flags that a table gives its amounts.

#' The measurement, quality and source flags of a column of amounts
#' @param grid A headed grid.
#' @param column Integer position.
#' @param monthly Logical: are the amounts monthly totals?
#' @return A list of `mflag`, `qflag` and `sflag`, with a string for each row.
#' @noRd
table_flags <- function(grid, column, monthly) {
  packed <- match(paste(grid$keys[column], "attributes"), grid$keys)
  flags <- if (is.na(packed)) {
    flags_in_columns(grid, column)
  } else {
    packed_flags(grid, packed, monthly)
  }
  stats::setNames(flags, c("mflag", "qflag", "sflag"))
}

# "T,,7,0700": the three flags and the time of reading. Monthly files put a count of days first.
packed_flags <- function(grid, column, monthly) {
  text <- grid$cells[[column]]
  distinct <- unique(text)
  row <- match(text, distinct)
  if (monthly) distinct <- sub("^[^,]*,", "", distinct)
  parts <- captured_groups(sub("^(NA)?$", ",,", distinct), "^ ?([^,]?) ?, ?([^,]?) ?(?:,([^,]*)|$)")
  check_cells(grid, text, !is.na(parts[row, 1]), "is not a list of GHCN-Daily flags.")
  lapply(1:3, function(i) trimws(parts[, i])[row])
}

flags_in_columns <- function(grid, column) {
  # Older Climate Data Online files repeat the same flag names after each element.
  long_names <- c("measurement flag", "quality flag", "source flag")
  following <- column + seq_len(sum(cumprod(grid$keys[column + 1:3] %in% long_names)))
  found <- pmin(following[match(long_names, grid$keys[following])],
                match(c("mflag", "qflag", "sflag"), gsub(" ", "", grid$keys)), na.rm = TRUE)
  blank <- character(length(grid$line))
  flags <- lapply(found, function(i) {
    if (is.na(i)) blank else replace(grid$cells[[i]], grid$cells[[i]] == "NA", "")
  })
  # Another agency's codes may mean "good", so only GHCN-Daily's letters, used sparingly, count.
  ours <- is.na(found[2]) ||
    all(flags[[2]] %in% c("", word_list("D G I K L M N O R S T W X Z Q q A Y ?")))
  from_noaa <- !anyNA(found[1:2])
  if (!ours || (!from_noaa && !is.na(found[2]) && mean(nzchar(flags[[2]])) > 0.5)) {
    flags[[2]] <- blank
    found[2] <- NA
  }
  about_quality <- grepl("flag|[qk][uv]alit|calidad|\\b(qc|qn|q|qrr1?)\\b", grid$keys)
  unused <- setdiff(which(about_quality), c(found, column))
  unused <- unused[vapply(grid$cells[unused], function(x) any(nzchar(x)), NA)]
  if (length(unused) && is.na(found[2])) {
    file_warn(grid$path, "the codes in ", column_labels(grid, unused), " are not applied: ",
              "amounts that they reject are still in the result.")
  }
  flags
}

# Codes that cast some doubt on an amount without rejecting it.
report_kept_codes <- function(codes, path) {
  if (length(codes)) {
    file_inform(path, "kept ", counted(length(codes), "amount"), " that the source marks as ",
                "estimated or less sure (flag ", listed(quoted(unique(codes))), ").")
  }
}

#' Turn an agency's codes into flags
#' @param grid A headed grid with `format` and `columns`.
#' @param column Integer position of the amounts.
#' @return A list of `mflag`, `qflag`, `sflag`, and whether each row is `missing`.
#' @noRd
format_flags <- function(grid, column) {
  format <- grid$format
  blank <- character(length(grid$line))
  position <- grid$columns$flag[match(column, grid$columns$value)]
  codes <- if (is.na(position)) blank else grid$cells[[position]]
  as_flag <- function(which) replace(codes, !codes %in% which, "")
  mflag <- as_flag(c(format$noted, format$unknown))
  mflag[codes %in% format$traced] <- "T"
  mflag[codes %in% format$accumulated] <- "A"
  report_kept_codes(codes[codes %in% format$noted], grid$path)
  list(mflag = mflag, qflag = as_flag(format$suspect), sflag = blank,
       missing = codes %in% c(format$missing, format$unknown))
}
