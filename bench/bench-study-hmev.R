# The whole simulation study of the hierarchical model: simulating, fitting and scoring.

source("inst/studies/hmev-simulation.R", local = TRUE)
seconds <- withr::with_options(list(cloudburst.threads = 2), {
  system.time(scores <- hmev_simulation())[["elapsed"]]
})
if (anyNA(scores$fse)) stop("Some fits of the study failed", call. = FALSE)
report("The HMEV simulation study, 2,400 fits with their scores", c(NA, seconds), target = "15 min")
