#' Methods by name, as extRemes exports them
#'
#' Scripts for extRemes call methods directly, such as `ci.fevd()`, `ci.fevd.mle()` or
#' `plot.fevd.bayesian()`. All of those names are exported. The variants for each estimator are one
#' function here, which reads the estimator from the fit, so give any argument by name that the
#' method's own help page does not have in that place.
#'
#' @name extremes_methods
#' @evalRd paste0("\\alias{", setdiff(named_methods(), documented_methods), "}")
#' @evalNamespace paste0("export(", named_methods(), ")")
#' @evalNamespace sub("^(return.level|[^.]+)[.](.*)", "S3method(\\1,\\2)", names(method_variants))
#' @importFrom stats na.fail
#' @seealso [fevd()]
#' @examples
#' fit <- fevd(max_mm, subset(simulated_maxima, station == "SIM01"))
#' ci.fevd.mle(fit, type = "parameter")
#' @keywords internal
NULL

fevd_generics <- c("ci", "distill", "findpars", "pextRemes", "plot", "return.level", "rextRemes",
                   "strip", "summary")

# Each further name, and the function that it stands for.
method_variants <- c(
  stats::setNames(
    rep(paste0(fevd_generics, ".fevd"), 3),
    outer(fevd_generics, c(".fevd.mle", ".fevd.lmoments", ".fevd.bayesian"), paste0)
  ),
  ci.rl.ns.fevd.mle = "ci.fevd", ci.rl.ns.fevd.bayesian = "ci.fevd",
  return.level.ns.fevd.mle = "return.level.fevd",
  return.level.ns.fevd.bayesian = "return.level.fevd",
  blockmaxxer.vector = "blockmaxxer.default", fpois.data.frame = "fpois.default",
  fpois.list = "fpois.default", fpois.matrix = "fpois.default"
)

# This file is collated after those that define the functions.
list2env(stats::setNames(mget(method_variants, environment()), names(method_variants)),
         environment())

documented_methods <- c(
  paste0(c(fevd_generics, "datagrabber", "trans"), ".fevd"), "blockmaxxer.data.frame",
  "ci.extremalindex", "decluster.data.frame", "decluster.default", "fpois.default", "plot.atdf",
  "plot.declustered", "plot.xtibbed"
)

named_methods <- function() {
  c(names(method_variants), documented_methods, "blockmaxxer.fevd", "blockmaxxer.matrix",
    "datagrabber.declustered", "datagrabber.extremalindex", "decluster.intervals", "decluster.runs",
    "postmode.fevd", "print.declustered", "print.extremalindex", "print.fevd", "print.return.level",
    "print.xtibbed")
}
