# Runs a grid of calls through cloudburst and extRemes, and fails unless the layouts are the same
# and our likelihood is no lower. The values on which both agree go to the tests' table.
#
#   Rscript tools/compare-extremes.R

if (!suppressMessages(requireNamespace("extRemes", quietly = TRUE))) {
  message("extRemes is not installed, so there is nothing to compare with.")
  quit()
}
source("tests/testthat/helper-extremes.R")
grDevices::pdf(NULL)

# Each package's calls see its own functions. extRemes also looks for the data by name.
invisible(list2env(extremes_data(), globalenv()))
workspace <- function(packages) {
  exports <- lapply(packages, function(package) {
    mget(getNamespaceExports(package), asNamespace(package), inherits = TRUE)
  })
  list2env(do.call(c, exports), parent = globalenv())
}
invisible(suppressMessages(loadNamespace("cloudburst")))
ours <- workspace("cloudburst")
theirs <- workspace(c("distillery", "extRemes"))
run <- function(text, where) {
  tryCatch(suppressWarnings(eval(str2lang(text), where)), error = identity)
}

# Where ours lacks a name, dimension or class of theirs. Ours may add fields and attributes.
layout_faults <- function(our, their, path = "") {
  if (is.language(their) || is.function(their)) {
    return(NULL)
  }
  faults <- c(
    if (!identical(oldClass(our), oldClass(their))) "class",
    if (!identical(dim(our), dim(their)) || !identical(dimnames(our), dimnames(their))) "dim",
    setdiff(names(attributes(their)), names(attributes(our))),
    if (!identical(intersect(names(our), names(their)), unique(names(their)))) "names",
    if (!is.list(their) && length(our) != length(their)) "length"
  )
  fields <- if (is.list(their) && is.list(our)) intersect(names(their), names(our))
  c(sprintf("%s: %s", path, faults), unlist(lapply(fields, function(name) {
    layout_faults(our[[name]], their[[name]], paste0(path, "$", name))
  })))
}

# extRemes's working notes, which the vignette lists as differences.
without_notes <- function(fit) {
  fit$initial.results <- if (!is.null(fit$initial.results)) list()
  fit$blocks[c("designs", "X.u", "threshold")] <- NULL
  if (is.list(fit$results)) fit$results$value <- unname(fit$results$value)
  if (is.list(fit$results)) fit$results$message <- NULL
  fit$missing.values <- unname(fit$missing.values)
  if (!is.null(fit$threshold)) fit$threshold <- as.vector(fit$threshold)
  if (is.matrix(fit$results)) fit$proposalParams <- list()
  fit
}

# "same", "better" (a higher likelihood), "layout" (only that is compared), "peer fails" or a fault.
compare <- function(text, numbers) {
  our <- run(text, ours)
  their <- run(text, theirs)
  if (inherits(our, "error")) {
    return(list(verdict = paste("FAULT:", conditionMessage(our))))
  }
  if (inherits(their, "error")) {
    return(list(verdict = "peer fails"))
  }
  is_fit <- inherits(their, "fevd")
  faults <- layout_faults(our, if (is_fit) without_notes(their) else their)
  gain <- if (is_fit && !is.null(numbers) && is.list(their$results)) {
    their$results$value - our$results$value
  } else {
    0
  }
  gap <- if (!is.null(numbers)) numbers_differ_by(numbers(our), numbers(their))
  verdict <- if (length(faults)) {
    paste("FAULT: layout", toString(faults))
  } else if (is.null(numbers)) {
    "layout"
  } else if (gain < -1e-6) {
    paste("FAULT: likelihood lower by", -gain)
  } else if (gap < extremes_tolerance) {
    "same"
  } else if (gain > 1e-6) {
    "better"
  } else {
    paste("FAULT: values differ by", signif(gap, 2))
  }
  list(verdict = verdict, gain = gain, values = if (!is.null(numbers)) numbers(their))
}

for (where in list(ours, theirs)) {
  suppressWarnings(eval(extremes_setup, where))
  where$bayes <- run("fevd(z, method = 'Bayesian', iter = 600)", where)
  where$bayes_trend <- run("fevd(max_mm, maxima, location.fun = ~temp, method = 'Bayesian',
                                 iter = 600)", where)
}

# These are random, or use the prior that extRemes gets wrong.
layout_only <- c(
  outer(c("fevd(z", "fevd(max_mm, maxima, location.fun = ~temp, scale.fun = ~temp",
          "fevd(rain, threshold = 20, type = 'GP'", "fevd(rain, threshold = 20, type = 'PP'"),
        c(", method = 'GMLE')", ", method = 'Bayesian', iter = 20)"), paste0),
  "fevd(z, type = 'Gumbel', method = 'Bayesian', iter = 20)",
  outer(c("ci(gev, method = 'boot', R = 10", "ci(moments, R = 10", "ci(bayes"),
        c(")", ", return.period = c(5, 50))", ", type = 'parameter')"), paste0),
  "ci(gev, method = 'boot', R = 10, return.samples = TRUE)", "ci(moments, R = 10, return.s = TRUE)",
  "ci(gev, method = 'proflik', xrange = c(100, 300))", "return.level(bayes)", "distill(bayes)",
  "strip(bayes_trend)", "postmode(bayes)", "findAllMCMCpars(bayes)", "rextRemes(trend, 3)",
  "rextRemes(gp_trend, 3)", "BayesFactor(bayes, bayes_trend, method = 'harmonic')",
  "plot.fevd(gev, 'qq')", "plot.fevd(gev, 'probprob')", "plot.fevd(gev, 'rl')",
  "ci(extremalindex(rain, 20), R = 10)", "ci(xbooter(gev, B = 10), type = 'perc')$perc"
)
results <- c(
  sapply(extremes_fits(), compare, fit_numbers, simplify = FALSE),
  sapply(extremes_verbs(), compare, result_numbers, simplify = FALSE),
  sapply(layout_only, compare, NULL, simplify = FALSE)
)

verdicts <- vapply(results, `[[`, "", "verdict")
for (text in names(verdicts)[!verdicts %in% c("same", "layout")]) {
  gain <- if (verdicts[[text]] == "better") paste(" by", signif(results[[text]]$gain, 2))
  writeLines(paste0(verdicts[[text]], gain, "\n    ", text))
}
print(table(sub(":.*", "", verdicts)))
if (any(startsWith(verdicts, "FAULT"))) quit(status = 1)

confirmed <- results[verdicts %in% c("same", "better")]
utils::write.csv(row.names = FALSE, file = "tests/testthat/extremes-confirmed.csv", data.frame(
  call = names(confirmed), verdict = verdicts[names(confirmed)],
  values = vapply(confirmed, function(result) paste(signif(result$values, 10), collapse = " "), "")
))
