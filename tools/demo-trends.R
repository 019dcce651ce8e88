# Station maxima in; frequency trends and 100-year levels with intervals out, as a table and a PNG.

library(cloudburst)
options(width = 100)
source("inst/studies/ushcn-maxima.R")

real <- nzchar(Sys.getenv("CLOUDBURST_DATA"))
maxima <- if (real) ushcn_maxima() else simulated_maxima
origin <- if (real) "USHCN annual maxima (NOAA)" else "SIMULATED maxima, not observations"
cat("Data:", origin, "\n\n")

now <- maxima[which.max(maxima$year), c("year", "temp")]
seconds <- system.time({
  fits <- withCallingHandlers(
    pgev(max_mm ~ temp, maxima, by = ~station),
    cloudburst_warning = function(condition) {
      writeLines(c(strwrap(paste("Warning:", conditionMessage(condition))), ""))
      invokeRestart("muffleWarning")
    }
  )
  trends <- confint(fits, "rate:temp")
  levels <- return_level(fits, 100, newdata = now)
})[["elapsed"]]
print(summary(fits))

limits <- c("estimate", "lower", "upper")
results <- data.frame(
  glance(fits)[c("station", "nobs", "status")],
  stats::setNames(round(100 * expm1(trends[limits])), paste0("freq_pct", c("", "_lo", "_hi"))),
  stats::setNames(round(levels[limits]), paste0("mm100", c("", "_lo", "_hi")))
)
cat("\nChange in storm frequency for 1 degree C (%), and the 100-year level in ", now$year,
    " (mm),\nwith 95% profile intervals:\n", sep = "")
print(utils::head(results, 12), row.names = FALSE)

panels <- rbind(
  data.frame(panel = "Storm frequency: factor for 1 degree C of warming", exp(trends[limits])),
  data.frame(panel = paste0("100-year daily rainfall in ", now$year, " (mm)"), levels[limits])
)
panels$panel <- factor(panels$panel, unique(panels$panel))
panels$rank <- stats::ave(panels$estimate, panels$panel, FUN = function(x) order(order(x)))
figure <- ggplot2::ggplot(panels, ggplot2::aes(rank, estimate, ymin = lower, ymax = upper)) +
  ggplot2::geom_linerange(colour = "#0072B2", alpha = if (real) 0.25 else 0.8) +
  ggplot2::geom_point(size = if (real) 0.4 else 2) +
  ggplot2::geom_hline(ggplot2::aes(yintercept = y), data.frame(panel = panels$panel[1], y = 1),
                      linetype = "dashed") +
  ggplot2::facet_wrap(~panel, scales = "free_y") +
  ggplot2::scale_y_log10(labels = function(x) prettyNum(x, scientific = FALSE)) +
  ggplot2::scale_x_continuous(breaks = pretty) +
  ggplot2::labs(title = paste("PGEV at", length(fits), "stations"), subtitle = origin, y = NULL,
                x = "Stations, in order of the estimate",
                caption = "Lines: 95% profile intervals") +
  ggplot2::theme_minimal()

dir.create("out", showWarnings = FALSE)
utils::write.csv(results, "out/demo.csv", row.names = FALSE)
ggplot2::ggsave("out/demo.png", figure, width = 9, height = 4.5, dpi = 110, bg = "white")
cat(sprintf("\n%d fits and their intervals took %.2f s (threads: %d; doubles a vector: %d).\n",
            length(fits), seconds, cloudburst:::thread_count(),
            cloudburst:::rust_machine()$vector_width),
    "Wrote out/demo.csv and out/demo.png.\n", sep = "")
