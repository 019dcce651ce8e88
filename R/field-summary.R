#' @rdname field_methods
#' @export
print.cloudburst_field <- function(x, ...) {
  writeLines(c(field_heading(x), ""))
  if (length(x$coefficients)) print_table(tidy(x)[c("term", "estimate", "std.error")])
  notes <- c(coefficient_key(x), sandwich_caution(x, field_method(x, NULL)))
  if (length(notes)) writeLines(c("", strwrap(notes, exdent = 2)))
  invisible(x)
}

#' @rdname field_methods
#' @export
summary.cloudburst_field <- function(object, level = 0.95, method = NULL, bias_correct = FALSE,
                                     ...) {
  check_dots_empty(...)
  level <- check_level(level)
  method <- field_method(object, method)
  if (object$status == "failed") {
    return(new_summary(field_heading(object), tidy(object), character()))
  }
  if (!length(object$coefficients)) {
    fixed <- shown_as_fixed(object)
    table <- new_table(list(term = names(fixed), fixed = unname(fixed)))
    return(new_summary(field_heading(object), table, dependence_in_words(object)))
  }
  if (method == "sandwich" && anyNA(object$vcov)) method <- "none"
  table <- tidy(object, TRUE, level, method, bias_correct)
  words <- c(
    coefficient_key(object),
    dependence_in_words(object),
    if (method != "none") {
      paste0("Intervals: ", 100 * level, "%, by the ",
             c(boot = "basic bootstrap", sandwich = "sandwich matrix")[[method]], ".")
    },
    if (bias_correct) "The estimates are corrected for bias.",
    sandwich_caution(object, method)
  )
  new_summary(field_heading(object), table[names(table) != "statistic"], words)
}

# What the estimated coefficients measure, and on which scales.
coefficient_key <- function(fit) {
  linked <- function(name, link) if (has_varying(fit, name)) paste(", as", link)
  meanings <- c(
    range = paste0("how far dependence reaches, as the log of a distance",
                   if (!is.null(fit$centre)) " in km"),
    smooth = paste0("near 0 for a rough field and 2 for a smooth one",
                    linked("smooth", "log(smooth / (2 - smooth))")),
    ratio = paste0("the field's length over its width", linked("ratio", "a log")),
    angle = "the direction of that length, in radians clockwise from the first axis",
    df = "the degrees of freedom"
  )[names(fit$parts)]
  if (length(fit$coefficients)) {
    paste0("Terms: ", paste0("`", names(meanings), "` is ", meanings, collapse = "; "), ".")
  }
}

sandwich_caution <- function(fit, method) {
  if (method == "sandwich" && fit$problem$margins != "frechet" && fit$status == "ok") {
    paste("The margins were estimated, which the sandwich ignores: its standard errors and",
          "intervals are too narrow, and CLIC favours large models. Use bootfit().")
  }
}

distance_unit <- function(fit) if (!is.null(fit$centre)) " km" else ""

field_heading <- function(fit) {
  sides <- field_sides(fit)
  dropped <- nrow(fit$data) - fit$nobs
  margins <- c(gev = "GEV at each site", empirical = "ranks at each site",
               frechet = "known, unit Frechet")[[fit$problem$margins]]
  reach <- paste0(in_digits(fit$max_dist), distance_unit(fit))
  seasonal <- !is.null(fit$seasons) && fit$problem$margins != "frechet"
  c(
    paste(model_title(fit), "to", amount_label(fit), "at",
          counted(nrow(fit$locations), "site"), "and", counted(nrow(fit$times), "time")),
    paste(" ", format(names(sides)), sides),
    paste0("Margins: ", margins, if (seasonal) paste(" in", counted(nrow(fit$seasons), "season"))),
    paste0(counted(fit$nobs, "value"),
           if (dropped) paste0(" (", counted(dropped, "row"), " dropped)"), "; ",
           counted(length(fit$problem$first), "pair"),
           if (is.finite(fit$max_dist)) paste(" within", reach)),
    sprintf("Pairwise log-likelihood %.2f; CLIC %.1f", fit$loglik, field_clic(fit)),
    bootstrap_line(fit$bootstrap),
    status_lines(fit)
  )
}

dependence_in_words <- function(fit) {
  parameters <- field_parameters(fit)
  distance <- signif(stats::median(pair_distances(fit$problem$coordinates, fit$problem)), 2)
  theta <- from_extremal_logit(extremal_logit(fit$model, parameters, cbind(distance, 0)))
  span <- function(x) paste(unique(in_digits(range(x))), collapse = " to ")
  paste0(
    "The range is ", span(exp(parameters$log_range)), distance_unit(fit),
    if (has_varying(fit, "range")) " over the fitted times", ". Two sites ", distance,
    distance_unit(fit), " apart", if (!identical(fit$held$ratio, 1)) " along the first axis",
    " have an extremal coefficient of ", span(theta), ": when one has a very rare maximum, so ",
    "does the other with probability ", span(round(2 - theta, 2)), "."
  )
}
