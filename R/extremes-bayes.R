#' @param fit A fit with its engine.
#' @param initial,iter As in `fevd()`.
#' @param prior,proposal Results of `users_function()`.
#' @noRd
estimate_by_sampling <- function(fit, initial, iter, prior, proposal) {
  iter <- as_count(iter, 2)
  engine <- fit$engine
  best <- estimate_by_likelihood(fit)
  if (best$status == "failed") abort("Cannot start the chain: ", best$message, ".")
  estimate <- best$results$par
  fit$initial.results <- best$initial.results
  fit <- with_fevd_prior(fit, prior, estimate, best$engine$covariance)
  propose <- fevd_proposal(proposal, names(estimate))
  fit$proposalFun <- proposal$given %||% "fevdProposalDefault"
  fit$proposalParams <- if (length(proposal$arguments)) proposal$arguments else list(sd = NULL)

  # A prior may rule the estimate out, or the estimate may lie on the edge of the support.
  fallback <- initial_coefficients(as.list(fit$initial.results$MOM$pars), fit, estimate)
  start <- if (!is.null(initial)) initial_coefficients(initial, fit, estimate)
  own_prior <- if (!is.null(prior$f)) guarded(fit$engine$prior, "priorFun")
  normal <- if (is.null(prior$f)) fit$priorParams
  chain <- run_fevd(
    fit, rust_fevd_sample, iterations = iter, seed = draw_seed(), initial = start,
    starts = c(if (best$status == "ok") estimate, start, fallback), prior = own_prior$call,
    proposal = propose$call, means = as.double(normal$m), spreads = as.double(normal$v),
    .label = "Sampling"
  )
  for (guard in list(own_prior, propose)) if (!is.null(guard)) guard$raise()
  if (!length(chain$loglik)) {
    abort("Cannot start the chain: the prior density is 0 at the maximum likelihood estimate. ",
          "Give `initial` values that the prior and the data allow.")
  }

  draws <- matrix(chain$coefficients, iter, byrow = TRUE, dimnames = list(NULL, names(estimate)))
  moved <- 1 * (draws[-1, , drop = FALSE] != draws[-iter, , drop = FALSE])
  fit$results <- cbind(draws, new = c(0, rowSums(moved)))
  fit$chain.info <- cbind(rbind(NA, moved), loglik = chain$loglik, prior = chain$prior)
  fit$status <- "ok"
  fit$message <- chain_doubt(draws, engine)
  fit
}

# A standard deviation of 10 is vague only in some units; for flows or a calendar year's intercept
# it would shrink every interval.
with_fevd_prior <- function(fit, prior, estimate, covariance) {
  fit$priorFun <- prior$given %||% "fevdPriorDefault"
  fit$priorParams <- prior$arguments
  if (!is.null(prior$f)) {
    fit$engine$prior <- on_coefficients(prior, fit$engine, TRUE)
    return(fit)
  }
  size <- length(estimate)
  errors <- sqrt(diag(matrix(covariance, size)))
  unknown <- which(is.na(errors) & seq_len(size) <= fit$engine$sizes[["location"]])
  errors[unknown] <- stats::sd(fit$engine$problem$y) + abs(estimate[unknown])
  vague <- list(m = estimate, v = pmax(10, 20 * errors, na.rm = TRUE))
  chosen <- with_defaults(prior$arguments, vague, "priorParams")
  fit$priorParams <- list(
    m = stats::setNames(each_parameter(chosen$m, size, -Inf, "priorParams$m"), names(estimate)),
    v = each_parameter(chosen$v, size, 0, "priorParams$v")
  )
  fit
}

each_parameter <- function(values, size, lower, name) {
  if (!length(values) %in% c(1, size)) refuse(name, paste("one number, or", size), values)
  rep_len(check_numbers(values, lower, open = TRUE, name = name), size)
}

# The result of guarded(), or NULL for the sampler that tunes itself.
fevd_proposal <- function(proposal, labels) {
  if (!is.null(proposal$f)) {
    return(guarded(function(coefficients, position) {
      names(coefficients) <- labels
      value <- do.call(proposal$f, c(list(p = coefficients, ind = position), proposal$arguments))
      if (length(value) == length(labels)) value[[position]] else value
    }, "proposalFun"))
  }
  chosen <- with_defaults(proposal$arguments, list(mean = 0, sd = NULL), "proposalParams")
  if (any(chosen$mean != 0)) {
    warn("`proposalParams$mean` is ignored: steps that drift would bias the posterior.")
  }
  if (is.null(chosen$sd)) {
    return(NULL)
  }
  steps <- each_parameter(chosen$sd, length(labels), 0, "proposalParams$sd")
  guarded(function(coefficients, position) {
    stats::rnorm(1, coefficients[position], steps[position])
  }, "proposalParams")
}

# Effective draws are judged from the means of 20 batches of the chain's last three quarters.
chain_doubt <- function(draws, engine) {
  batch <- nrow(draws) %/% 27
  kept <- draws[seq(to = nrow(draws), length.out = max(2, 20 * batch)), , drop = FALSE]
  if (batch >= 10) {
    effective <- min(apply(kept, 2, function(values) {
      20 * stats::var(values) / stats::var(colMeans(matrix(values, batch)))
    }))
    if (!isTRUE(effective > 40)) {
      return(paste("the chain has mixed too slowly to describe the posterior; raise `iter`, or",
                   "leave the proposals to tune themselves"))
    }
  }
  shape <- if (engine$sizes[["shape"]] == 1) mean(kept[, ncol(kept)]) else 0
  status_messages("ok", list(lowest_shape = shape, highest_shape = shape))
}

#' @export
postmode.fevd <- function(x, burn.in = 499, verbose = FALSE, ...) {
  posterior_summary(check_fevd(x), burn.in, "postmode")
}

# nolint start: object_name_linter. The names are extRemes's.
#' @rdname postmode
#' @export
findAllMCMCpars <- function(x, burn.in = 499, qcov = NULL, ...) {
  fit <- check_fevd(x)
  draws <- fevd_draws(fit, burn.in)
  at <- fevd_scenarios(fit, qcov)
  owner <- rep(1:3, fit$engine$sizes)
  # As in extRemes, the draws vary fastest with `qcov`, and the fitted rows without.
  arrange <- if (is.null(qcov)) function(values) c(t(values)) else c
  each_draw <- function(values) matrix(values, nrow(draws), at$n, byrow = TRUE)
  predictor <- function(k) {
    design <- at$designs[[k]]
    x <- full_design(design, at$n)
    offset <- if (any(owner == k)) design$offset else 0
    arrange(tcrossprod(draws[, owner == k, drop = FALSE], x) + each_draw(offset))
  }
  cbind(location = predictor(1), scale = exp(predictor(2)), shape = predictor(3),
        threshold = arrange(each_draw(at$threshold %||% 0)))
}

#' @rdname postmode
#' @export
BayesFactor <- function(m1, m2, burn.in = 499, FUN = "postmode",
                        method = c("laplace", "harmonic"), verbose = FALSE) {
  # nolint end
  labels <- c(expression_text(substitute(m1)), " ", expression_text(substitute(m2)))
  method <- as_choice(method, c("laplace", "harmonic"))
  fits <- list(check_fevd(m1), check_fevd(m2))
  warn_unless_same_values(fits[[1]], fits[[2]])
  evidence <- vapply(fits, fevd_log_evidence, 0, burn.in, FUN, method)
  structure(class = "htest", list(
    statistic = c("Bayes Factor (B12)" = exp(evidence[1] - evidence[2])), method = method,
    data.name = stats::setNames(labels, c("model 1", "model 2", NA))
  ))
}

fevd_log_evidence <- function(fit, burn.in, FUN, method) {
  heights <- fit$chain.info[kept_iterations(fit, burn.in), c("loglik", "prior")]
  if (method == "harmonic") {
    lowest <- min(heights[, "loglik"])
    return(lowest - log(mean(exp(lowest - heights[, "loglik"]))))
  }
  draws <- fevd_draws(fit, burn.in)
  peak <- max(rowSums(heights))
  if (!is_postmode(FUN)) {
    centre <- summarise_draws_by(draws, fit, burn.in, FUN)
    peak <- fevd_loglik(fit, centre) + fevd_log_prior(fit, centre)
  }
  peak + (ncol(draws) * log(2 * pi) + c(determinant(stats::cov(draws))$modulus)) / 2
}

fevd_log_prior <- function(fit, coefficients) {
  if (identical(fit$priorFun, "fevdPriorDefault")) {
    return(sum(stats::dnorm(coefficients, fit$priorParams$m, fit$priorParams$v, log = TRUE)))
  }
  prior <- fit$engine[["prior"]] %||% on_coefficients(
    users_function(fit$priorFun, fit$priorParams, globalenv(), "priorFun"), fit$engine, TRUE
  )
  prior(coefficients)
}
