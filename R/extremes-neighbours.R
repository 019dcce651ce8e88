# Living beside extRemes and distillery.
#
# Their fits and ours have the one class "fevd", and R keeps one method for each generic and class:
# that of the package loaded last. So whenever either is loaded, the methods are replaced by ones
# that send each fit to the package that made it.

shared_generics <- list(
  base = c("print", "summary", "plot"),
  distillery = c("ci", "distill", "datagrabber"),
  extRemes = c("blockmaxxer", "findpars", "pextRemes", "postmode", "return.level", "rextRemes",
               "strip", "trans")
)

.onLoad <- function(libname, pkgname) {
  for (package in c("distillery", "extRemes")) {
    setHook(packageEvent(package, "onLoad"), function(...) register_shared_methods())
  }
  if (isNamespaceLoaded("distillery")) register_shared_methods()
}

register_shared_methods <- function() {
  if (!isNamespaceLoaded("cloudburst")) {
    return(invisible())
  }
  for (home in Filter(isNamespaceLoaded, names(shared_generics))) {
    # extRemes loads distillery first, and is still empty when that calls this.
    for (generic in Filter(function(name) exists(name, asNamespace(home), inherits = FALSE),
                           shared_generics[[home]])) {
      registerS3method(generic, "fevd", method_by_maker(generic), asNamespace(home))
    }
  }
  # These read the series from the object, so they serve whichever package made it.
  for (name in series_methods) {
    method <- strsplit(name, ".", fixed = TRUE)[[1]]
    registerS3method(method[1], method[2], get(name), asNamespace("distillery"))
  }
}

series_methods <- c("ci.extremalindex", "datagrabber.extremalindex", "datagrabber.declustered",
                    "print.declustered", "plot.declustered")

method_by_maker <- function(generic) {
  name <- paste0(generic, ".fevd")
  function(...) {
    labels <- names(substitute(list(...)))[-1] %||% ""
    fit <- ...elt(c(which(labels %in% c("x", "object")), which(labels == ""))[1])
    theirs <- is.null(fit[["engine"]]) && isNamespaceLoaded("extRemes")
    get(name, asNamespace(if (theirs) "extRemes" else "cloudburst"))(...)
  }
}

#' For a class that we do not know: the method of a generic that ours masks
#' @param generic String.
#' @param x The object dispatched on.
#' @noRd
masked_method <- function(generic, x) {
  for (home in Filter(isNamespaceLoaded, c("distillery", "extRemes"))) {
    if (!generic %in% shared_generics[[home]]) next
    table <- asNamespace(home)[[".__S3MethodsTable__."]]
    for (name in paste0(generic, ".", class(x))) {
      if (!is.null(table[[name]])) {
        return(table[[name]])
      }
    }
  }
  refuse("x", paste0("a fit from fevd(), or another object that has ", generic, "()"), x)
}

#' @export
ci.default <- function(x, ...) masked_method("ci", x)(x, ...)

#' @export
distill.default <- function(x, ...) masked_method("distill", x)(x, ...)

#' @export
datagrabber.default <- function(x, ...) masked_method("datagrabber", x)(x, ...)

#' @export
return.level.default <- function(x, ...) masked_method("return.level", x)(x, ...)
