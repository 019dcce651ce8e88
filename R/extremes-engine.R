# What Rust needs of an fevd fit. The estimates are always read from `results`, where scripts
# expect them; `engine` holds the rest.
#
# "Coefficients" are the engine's, in which a constant scale is a log. "Parameters" are what is
# reported, in which it is not.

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

#' A fit with its engine, which one made by extRemes lacks
#' @param fit Any object.
#' @param name String: the argument's name.
#' @noRd
check_fevd <- function(fit, name = deparse1(substitute(fit))) {
  if (!inherits(fit, "fevd")) refuse(name, "a fit from fevd()", fit)
  if (!is.null(fit[["engine"]])) {
    return(fit)
  }
  formulas <- fit$par.models[c("threshold", "location", "scale", "shape")]
  formulas <- suppressWarnings(fevd_formulas(formulas, fit$type, fit$method))
  table <- fevd_table(fit$cov.data)
  built <- fevd_rows(fit$x, table, formulas, NULL, 1, fit$type, stats::na.fail)$built
  logged <- any(grepl("^(log[.]scale|phi0)$", names(fit$results[[1]])))
  fit$par.models$log.scale <- fit$method == "Bayesian" || logged
  fit$engine <- fevd_engine(fit, built)
  fit$status <- "ok"
  if (fit$method %in% c("MLE", "GMLE")) {
    fit$engine$covariance <- fevd_inference(fit, "covariance", size = sum(fit$engine$sizes)^2)
    shortfall <- search_fevd(fit)$fit$loglik - fevd_loglik(fit, fevd_coefficients(fit))
    if (isTRUE(shortfall > 0.01)) {
      warn("This fit was made by extRemes, and is ", signif(shortfall, 2), " below the greatest ",
           "log-likelihood, so its intervals and tests are off: fit it again with fevd().")
    }
  }
  fit
}

#' Call a binding on a fit, with its penalty if it has one
#' @param fit A fit with its engine.
#' @param binding A `rust_fevd_*()` function.
#' @param ... The binding's own fields.
#' @noRd
run_fevd <- function(fit, binding, ...) {
  engine <- fit$engine
  penalty <- if (!is.null(engine$penalty)) guarded(engine$penalty, "priorFun")
  result <- run_engine(binding, problem = engine$problem, shape_prior = engine$shape_prior,
                       penalty = penalty$call, search = fit$method != "Lmoments", ...)
  if (!is.null(penalty)) penalty$raise()
  result
}

#' A function that Rust can call, since no condition may unwind through it
#' @param f Function of the coefficients and a position, which returns one number.
#' @param name String: the argument that it came from.
#' @return `call`, for Rust; and `raise`, which afterwards signals what stopped it.
#' @noRd
guarded <- function(f, name) {
  caught <- NULL
  keep <- function(condition) {
    caught <<- condition
    NULL
  }
  call <- function(coefficients, position) {
    if (!is.null(caught)) {
      return(NULL)
    }
    tryCatch({
      value <- f(coefficients, position)
      if (!is.numeric(value) || length(value) != 1) {
        stop("it must give one number, not ", describe(value))
      }
      as.double(value)
    }, error = keep, interrupt = keep)
  }
  raise <- function() {
    if (inherits(caught, "error")) abort("`", name, "` failed: ", conditionMessage(caught))
    if (!is.null(caught)) resume_interrupt(caught)
  }
  list(call = call, raise = raise)
}

#' Convert between the engine's coefficients and the reported parameters
#' @param values Numeric vector, or a matrix with a row for each set.
#' @param engine A fit's engine.
#' @noRd
as_parameters <- function(values, engine) change_scale(values, engine, exp)

as_coefficients <- function(values, engine) change_scale(values, engine, log)

change_scale <- function(values, engine, change) {
  at <- engine$log_scale
  if (is.matrix(values)) {
    values[, at] <- change(values[, at])
    colnames(values) <- engine$labels
  } else {
    values[at] <- change(values[at])
    names(values) <- engine$labels
  }
  values
}

# The coefficients as `results` holds them.
as_results <- function(coefficients, engine, logged) {
  if (!logged) {
    return(as_parameters(coefficients, engine))
  }
  names(coefficients) <- replace(engine$labels, engine$log_scale, "log.scale")
  coefficients
}

#' A fit's point estimate, as the engine's coefficients
#' @param fit A fit with its engine.
#' @param burn.in,FUN For a Bayesian fit, as in `ci()`.
#' @noRd
fevd_coefficients <- function(fit, burn.in = 499, FUN = "mean") {
  if (fit$method == "Bayesian") {
    return(as_coefficients(posterior_summary(fit, burn.in, FUN), fit$engine))
  }
  values <- if (is.list(fit$results)) fit$results$par else fit$results
  if (fit$par.models$log.scale) values else as_coefficients(values, fit$engine)
}

fevd_estimates <- function(fit, ...) as_parameters(fevd_coefficients(fit, ...), fit$engine)

#' @param sets Numeric coefficients, one set after another.
#' @noRd
fevd_loglik <- function(fit, sets) run_fevd(fit, rust_fevd_loglik, sets = as.double(sets))$values

#' Standard errors, limits, a profile or the covariance; `size` NAs where there are none
#' @param wanted String: `"errors"`, `"limits"`, `"curve"` or `"covariance"`.
#' @noRd
fevd_inference <- function(fit, wanted, size, ...) {
  values <- if (fit$status == "ok") {
    run_fevd(fit, rust_fevd_inference, wanted = wanted, coefficients = fevd_coefficients(fit), ...)
  }
  if (length(values$values)) values$values else rep(NA_real_, size)
}
