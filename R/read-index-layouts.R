# Fixed layouts of climate indices, rewritten so that spaces part their fields.

# Fixed columns run together where a number fills its field: "-1.1-999.9", "-20*****".
separated_index_lines <- function(lines) {
  lines <- with_zones_named(with_stars_cut(lines))
  fixed <- grepl("^ *\\d{4}[-*. 0-9]+$", lines$text) & !grepl("^ *\\d{4}-\\d\\d?[- ]", lines$text)
  lines$text[fixed] <- gsub("(?<=\\d)(?=[-*])|(?<=\\*)(?=-)", " ", lines$text[fixed], perl = TRUE)
  lines
}

# A run of asterisks may fill several of GISTEMP's fields, each of which ends under its heading.
with_stars_cut <- function(lines) {
  header <- grep("^Year +(Jan|Glob) ", lines$text, value = TRUE)[1]
  starred <- grep("^\\d{4}[-*. 0-9]*\\*[-*. 0-9]*$", lines$text)
  if (is.na(header) || !length(starred)) {
    return(lines)
  }
  ends <- gregexpr("\\S(?= |$)", header, perl = TRUE)[[1]]
  for (row in starred) {
    fields <- trimws(substring(lines$text[row], c(1, ends[-length(ends)] + 1), ends))
    if (all(grepl("^(-?[.0-9]+|\\*+|)$", fields)) && nchar(trimws(lines$text[row])) <= max(ends)) {
      lines$text[row] <- paste(fields, collapse = " ")
    } else {
      check_lines(lines, seq_along(lines$text) != row | !grepl("\\*{7}", lines$text[row]),
                  "in line with its header, so its asterisks cannot be counted as months")
    }
  }
  lines
}

# GISTEMP's zonal text heads each zone on two lines, "24N" above "-90N", and repeats the year.
with_zones_named <- function(lines) {
  headers <- grep("^Year +Glob +NHem +SHem ", lines$text)
  if (!length(headers)) {
    return(lines)
  }
  edge <- "-?(\\d\\d[NS]|EQU)"
  halves <- grep(paste0("^( +", edge, ")+ *$"), lines$text)
  words <- function(row) regmatches(lines$text[row], gregexpr(edge, lines$text[row]))[[1]]
  zones <- words(headers[1])
  if ((headers[1] - 1) %in% halves) zones <- paste0(words(headers[1] - 1), zones)
  lines$text[headers] <- paste(c("Year Glob NHem SHem", zones), collapse = " ")
  lines$text <- sub("^(\\d{4})( .*) \\1 *$", "\\1\\2", lines$text)
  kept <- !seq_along(lines$text) %in% halves
  list(path = lines$path, text = lines$text[kept], line = lines$line[kept])
}
