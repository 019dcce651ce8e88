#' Steady a short record with what is known of rainfall worldwide
#'
#' A few decades at one gauge say little about how heavy the tail is, so maximum likelihood gives
#' unsteady 100-year levels. `gevfit(method = "bayes")` and `potfit(method = "bayes")` combine the
#' record with what is known beforehand, the *prior*. On real years that they had not seen, their
#' levels were better than those by maximum likelihood, and erred a little high.
#'
#' They draw from the result, the *posterior*, with the same No-U-Turn sampler as [hmev()], and take
#' its arguments `chains`, `iter`, `warmup` and `target_accept` (here 0.95 by default), and a
#' `prior`. They answer the [verbs for Bayesian fits][cloudburst_bayes].
#'
#' @section Priors:
#' The defaults are those that Zorzetto, Canale and Marani (2020) gave these two models, in a form
#' free of the data's units. With covariates they apply to each predictor's mean over the rows.
#'
#' | Parameter | Prior | Mean | Standard deviation |
#' |---|---|---|---|
#' | `location` | Normal | That of the maxima | 0.3 of that, and at least half that of the maxima |
#' | `rate` | Gamma | 4 a year | 2.83 |
#' | `scale` | Gamma | The maxima's residual standard deviation, or the mean excess | 0.32 of that |
#' | `shape` | Normal | 0.114 | 0.125 |
#'
#' **The shape's prior comes from daily rainfall around the world.** For another variable give your
#' own. `prior` is a named list of `c(mean, sd)`, such as `list(shape = c(0, 0.3))`.
#'
#' Covariates get a normal prior about 0 that does not depend on how they are coded. For each
#' column, the change over one standard deviation has a standard deviation of 2.5 times that of the
#' maxima for the location, 1 for the log scale and the log rate, and the shape's own for the shape.
#' @inherit hmev references
#' @examples
#' station <- subset(simulated_maxima, station == "SIM01")
#' fit <- gevfit(max_mm ~ temp, station, method = "bayes", prior = list(shape = c(0.1, 0.2)))
#' summary(fit)
#' return_level(fit, 100, newdata = data.frame(temp = 1))
#' @name cloudburst_bayes_regression
NULL

#' Fit a regression by sampling its posterior
#' @param setup The result of `regression_setup()` or `pot_setup()`.
#' @param class String: the model's class.
#' @param call The user's call.
#' @param ... Must be empty.
#' @param prior,chains,iter,warmup,target_accept,checkpoint The user's arguments.
#' @noRd
fit_bayes_regression <- function(setup, class, call, ..., prior = list(), chains = 4, iter = 2000,
                                 warmup = NULL, target_accept = regression_accept,
                                 checkpoint = NULL) {
  check_dots_empty(...)
  if (length(mf_covariates(setup$parts))) {
    abort("mf() terms with estimated weights need `method = \"mle\"`.")
  }
  sampler <- sampler_settings(chains, iter, warmup, target_accept)
  prior <- check_regression_prior(prior, names(setup$parts))
  labels <- coefficient_names(setup$parts)
  check_draws_fit(sampler, length(labels) * site_count(setup))
  result <- sample_sites(rust_bayes_regression, setup, problem_for_sites, names = labels,
                         prior = prior, sampler = sampler, checkpoint = checkpoint)
  has_peaks <- !is.null(setup$problem$exposure)
  if (has_peaks) {
    result$reasons <- sub("^the record is too short(.*) values ",
                          "too few peaks are above the threshold\\1 ", result$reasons)
  }
  fit <- new_bayes_fit(setup, result, labels, sampler, c("cloudburst_bayes", class), call)
  fit$threshold <- setup$problem$threshold
  if (has_peaks) fit$nobs <- peak_counts(fit)
  fit$message <- joined_doubts(fit$message, shape_conflicts(fit, prior$shape), fit$series$doubt)
  fit$message <- with_maxima_doubts(fit$message, fit$problem)
  warn_about_status(fit)
  fit
}

rainfall_shape_prior <- c(0.114, 0.125)

# Longer steps overshoot the ends of the support.
regression_accept <- 0.95

# Rust's names for the priors that were given, with the shape's always present.
check_regression_prior <- function(prior, parts) {
  named <- length(prior) == 0 || (!is.null(names(prior)) && !anyDuplicated(names(prior)))
  if (!is.list(prior) || !named || !all(names(prior) %in% parts)) {
    refuse("prior", paste("a list with names among", listed(backticked(parts))), prior)
  }
  checked <- list(shape = rainfall_shape_prior)
  for (part in names(prior)) {
    name <- paste0("prior$", part)
    moments <- check_numbers(prior[[part]], name = name)
    positive <- c(part %in% c("rate", "scale"), TRUE)
    if (length(moments) != 2 || any(moments[positive] <= 0)) {
      abort("`", name, "` must be a ", if (positive[1]) "positive ",
            "mean and a positive standard deviation, not ", listed(moments), ".")
    }
    checked[[if (part == parts[1]) "leading" else part]] <- moments
  }
  checked
}

# Three of the prior's standard deviations is more than the data should have to overcome.
shape_conflicts <- function(fit, moments) {
  if (!length(fit$parts$shape$columns)) {
    return(NULL)
  }
  site <- factor(problem_sites(fit), seq_len(site_count(fit)))
  shape <- as.vector(tapply(row_parameters(fit)$shape, site, mean))
  doubt_if(abs(shape - moments[1]) > 3 * moments[2], sprintf(paste(
    "the shape of %.2f is far from its prior (mean %s, standard deviation %s), which is holding it",
    "back; look for wrong values, or give another `prior`"
  ), shape, moments[1], moments[2]))
}

#' @export
model_title.cloudburst_bayes <- function(fit) paste("Bayesian", NextMethod())

# The regression with its posterior means as estimates, for the verbs that go row by row.
at_posterior_mean <- function(fit) {
  own <- setdiff(class(fit), c("cloudburst_bayes", "cloudburst_fit"))
  structure(fit, class = c(own, "cloudburst_ml", "cloudburst_fit"))
}

#' @export
site_fit.cloudburst_bayes <- function(fits, site) {
  fit <- with_site_draws(unclass(site_fit(at_posterior_mean(fits), site)), fits, site)
  structure(fit, class = setdiff(class(fits), "cloudburst_sites"))
}

#' @export
predict.cloudburst_bayes <- function(object, ...) predict(at_posterior_mean(object), ...)

#' @export
fitted.cloudburst_bayes <- function(object, ...) predict(object, type = "median", ...)

#' @export
residuals.cloudburst_bayes <- function(object, ...) residuals(at_posterior_mean(object), ...)

#' @export
augment.cloudburst_bayes <- function(x, ...) augment(at_posterior_mean(x), ...)

#' @export
terms.cloudburst_bayes <- function(x, ...) terms.cloudburst_ml(x, ...)

#' @export
model.frame.cloudburst_bayes <- function(formula, ...) model.frame.cloudburst_ml(formula, ...)

#' @export
simulate.cloudburst_bayes <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  simulate_draws(object, nsim, seed)
}

#' `simulate()` for a Bayesian regression
#' @param fit,nsim,seed The user's arguments.
#' @noRd
simulate_draws <- function(fit, nsim, seed) UseMethod("simulate_draws")

#' @export
simulate_draws.default <- function(fit, nsim, seed) simulate_records(fit, nsim, seed)

#' One site's draws of a linear predictor, with a column for each row
#' @param fit A Bayesian regression.
#' @param part Integer: 1, 2 or 3.
#' @param designs List of the three designs.
#' @param rows,site Integer positions.
#' @noRd
predictor_draws <- function(fit, part, designs, rows, site = 1L) {
  design <- design_rows(designs[[part]], rows)
  x <- full_design(design, length(rows))
  draws <- site_draws(fit, site)[, coefficient_parts(fit) == names(fit$parts)[part], drop = FALSE]
  tcrossprod(draws, x) + rep(rep_len(design$offset, length(rows)), each = nrow(draws))
}
