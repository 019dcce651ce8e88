# What Rust needs of an fevd fit. The estimates are always read from `results`, where scripts
# expect them; `engine` holds the rest.

no_columns <- list(x = matrix(0, 1, 0), offset = 0)

#' @param fit The fields of a fit, up to `blocks`.
#' @param built For each formula, its part and design, or `NULL`.
#' @return The `problem`; the `parts`, and the `designs` of every row; the coefficients' `sizes`
#'   and reported `labels`; `log_scale`, the position of a constant scale or else 0; and for
#'   threshold models the rows that `exceed` and their `frequency` in a year.
#' @noRd
fevd_engine <- function(fit, built) {
  type <- fit$type
  designs <- list(
    leading = built$location$design %||% intercept_design,
    scale = built$scale$design %||% intercept_design,
    shape = if (has_shape(type)) built$shape$design %||% intercept_design else no_columns
  )
  if (!has_location(type)) {
    designs$leading <- list(x = no_columns$x, offset = as.double(fit$threshold))
  }
  sizes <- c(location = dim(designs$leading$x)[2], scale = dim(designs$scale$x)[2],
             shape = dim(designs$shape$x)[2])
  logged <- fit$par.models$log.scale
  constant_scale <- is.null(built$scale)
  engine <- list(
    parts = lapply(built, `[[`, "part"), designs = designs, sizes = sizes,
    log_scale = if (constant_scale) sizes[[1]] + 1L else 0L,
    labels = c(
      fevd_names(sizes[[1]], "location", "mu"),
      fevd_names(sizes[[2]], if (logged && !constant_scale) "log.scale" else "scale",
                        if (logged) "phi" else "sigma"),
      fevd_names(sizes[[3]], "shape", "xi")
    ),
    scale_link = if (logged || constant_scale) "log" else "identity"
  )
  if (!is.null(fit$blocks)) engine$stated_frequency <- fit$npy * fit$rate
  with_fevd_problem(engine, fit)
}

fevd_names <- function(size, alone, stem) {
  if (size == 1) alone else if (size > 1) paste0(stem, seq_len(size) - 1)
}

with_fevd_problem <- function(engine, fit) {
  y <- as.double(fit$x)
  weights <- as.double(fit$weights)
  if (has_threshold(fit$type)) {
    exceed <- engine$exceed <- which(y > as.double(fit$threshold))
    problem <- list(
      y = y[exceed], count = rep_len(on_rows(weights, exceed), length(exceed)),
      exposure = numeric(length(exceed)), designs = lapply(engine$designs, design_rows, exceed)
    )
    watched <- fevd_exposure(engine, fit)
    engine$frequency <- length(exceed) / watched$years
    if (fit$type == "PP") problem <- with_exposure_rows(problem, watched)
  } else {
    problem <- list(y = y, designs = engine$designs)
    if (!identical(weights, 1)) problem$count <- rep_len(weights, length(y))
  }
  engine$problem <- c(problem, list(
    starts = c(0L, length(problem$y)), scale_link = engine$scale_link
  ))
  engine
}

# Rounding decides where a search over many coefficients ends, in about the eighth digit. Sorted
# rows give the same end however the data were ordered, which climextRemes counts on.
in_fixed_order <- function(problem) {
  rows <- length(problem$y)
  keys <- list()
  for (design in problem$designs) {
    if (nrow(design$x) > 1) for (j in seq_len(ncol(design$x))) keys <- c(keys, list(design$x[, j]))
  }
  if (!length(keys)) {
    return(problem)
  }
  by_row <- c("y", "count", "exposure")
  by_row <- by_row[lengths(problem[by_row]) == rows]
  offsets <- lapply(problem$designs, `[[`, "offset")
  keys <- c(problem[by_row], keys, offsets[lengths(offsets) == rows])
  sorted <- do.call(order, c(unname(keys), method = "radix"))
  problem[by_row] <- lapply(problem[by_row], `[`, sorted)
  problem$designs <- lapply(problem$designs, design_rows, sorted)
  problem
}

# The exceedances in a year. Scripts edit `npy` and `rate`, which then overrule the blocks too.
event_frequency <- function(fit) {
  stated <- check_number(fit$npy, 0, open = TRUE, name = "fit$npy") *
    check_number(fit$rate, 0, open = TRUE, name = "fit$rate")
  is_edited <- abs(stated / (fit$engine$stated_frequency %||% stated) - 1) > 1e-10
  if (is.null(fit$blocks) || is_edited) stated else fit$engine$frequency
}

# The count that a GP's rate rests on, and its trials. Those are infinite, for a Poisson count,
# unless `x` is a whole series.
uncertain_rate <- function(fit) {
  if (has_location(fit$type)) {
    return(NULL)
  }
  events <- length(fit$engine$exceed)
  is_whole <- is.null(fit$blocks) && events <= fit$n / 2 &&
    isTRUE(abs(log(fit$npy / values_per_year(fit$time.units %||% "days"))) < 0.1)
  as.double(c(events, if (is_whole) fit$n else Inf))
}

# The `n` stretches of time that were watched for exceedances: the rows, or else the blocks.
fevd_exposure <- function(engine, fit) {
  blocks <- fit$blocks
  if (is.null(blocks)) {
    n <- length(fit$x)
    return(list(n = n, designs = engine$designs, threshold = as.double(fit$threshold),
                exposure = fit$weights / fit$npy, years = n / fit$npy))
  }
  observed <- 1 - blocks$proportionMissing
  list(
    n = blocks$nBlocks, threshold = as.double(blocks$threshold),
    designs = if (fit$type == "PP") fevd_designs_at(engine, fit, blocks[["data"]], "blocks$data"),
    exposure = blocks$weights * observed, years = blocks$nBlocks * mean(observed)
  )
}

# Stretches with the same threshold and covariates become one row, so a stationary point process
# costs no more than its exceedances.
with_exposure_rows <- function(problem, watched) {
  group <- distinct_design_rows(watched$designs, watched$threshold)
  first <- which(group == seq_along(group))
  exposure <- if (length(group) == 1) {
    mean(watched$exposure) * watched$n
  } else {
    as.vector(rowsum(rep_len(watched$exposure, watched$n), group))
  }
  events <- length(problem$y)
  stack <- function(above, below) {
    if (nrow(above$x) == 1 && length(above$offset) == 1) {
      return(above)
    }
    below <- design_rows(below, first)
    list(x = rbind(above$x, below$x),
         offset = c(rep_len(above$offset, events), rep_len(below$offset, length(first))))
  }
  list(
    y = c(problem$y, rep_len(on_rows(watched$threshold, first), length(first))),
    count = c(problem$count, numeric(length(first))), exposure = c(problem$exposure, exposure),
    designs = Map(stack, problem$designs, watched$designs)
  )
}

#' For each row, the first that is like it; a lone 1 if nothing varies
#' @param designs List of designs.
#' @param ... Further numeric vectors to compare.
#' @noRd
distinct_design_rows <- function(designs, ...) {
  columns <- lapply(designs, function(design) {
    c(lapply(seq_len(ncol(design$x)), function(j) design$x[, j]), list(design$offset))
  })
  group <- 1L
  for (column in c(unlist(columns, recursive = FALSE), list(...))) {
    if (all(column == column[1], na.rm = TRUE) && !anyNA(column)) next
    key <- complex(real = group, imaginary = match(column, column))
    group <- match(key, key)
  }
  group
}

#' Designs at other covariates
#' @param parts List of parts, with `NULL` for a constant.
#' @param table The fitted data, or `NULL`.
#' @param newdata A data frame, or `NULL` if the user gave none.
#' @param name String: the argument that should hold `newdata`.
#' @noRd
designs_at_data <- function(parts, table, newdata, name) {
  needed <- unlist(lapply(parts, function(part) all.vars(part$terms)))
  if (length(needed) && is.null(newdata)) abort("`", name, "` is missing: give the covariates.")
  # Whatever is not a column and not a single number was a covariate from outside the data.
  outside <- function(part) {
    Filter(function(name) NROW(get0(name, environment(part$terms))) > 1, all.vars(part$terms))
  }
  covariates <- c(intersect(needed, names(table)), unlist(lapply(parts, outside)))
  covariates <- setdiff(covariates, unlist(lapply(parts, names_read_by_dollar)))
  absent <- setdiff(covariates, names(newdata))
  if (length(absent)) abort("`", name, "` lacks the covariate ", listed(backticked(absent)), ".")
  newdata <- like_fitted(newdata, as.list(table)[intersect(needed, names(table))])
  new_designs(list(parts = parts, data = newdata), newdata)
}

# new_designs() has the right words for a term such as `df$year`.
names_read_by_dollar <- function(part) if ("$" %in% all.names(part$terms)) all.vars(part$terms)

fevd_designs_at <- function(engine, fit, newdata, name) {
  designs <- designs_at_data(engine$parts[-1], fit$cov.data, newdata, name)
  designs[engine$sizes == 0] <- list(no_columns)
  stats::setNames(designs, names(engine$designs))
}
