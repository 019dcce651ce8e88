#' @keywords internal
#' @useDynLib cloudburst, .registration = TRUE
"_PACKAGE"
